//! Checks the numbers that a rule hands over, and says what is wrong with them.

use super::error::RuleError;
use crate::record::{Layout, Place};
use crate::vector::Arithmetic;

const DIMENSION_IS: &str = "the dimension is";
const LIMITS_ARE: &str = "the number of limits is";

/// Checks a value for the field at `place`, which `name` describes. Only a field that is not sent may be infinite.
#[inline]
pub(super) fn check_value(
    numbers: &[f64],
    place: Place,
    layout: &Layout,
    name: impl FnOnce() -> String,
) -> Result<(), RuleError> {
    let expected = if place.len == layout.dimension { DIMENSION_IS } else { LIMITS_ARE };
    match mistake_in(numbers, expected, place.len, !place.is_sent) {
        Some(mistake) => Err(refuse(&format!("set {} to", name()), &mistake)),
        None => Ok(()),
    }
}

/// Checks a point that the rule has named in this `action`.
#[inline]
pub(super) fn check_point(point: &[f64], dimension: usize, action: &str) -> Result<(), RuleError> {
    match mistake_in(point, DIMENSION_IS, dimension, false) {
        Some(mistake) => Err(refuse(action, &mistake)),
        None => Ok(()),
    }
}

/// Checks the prices that the rule has named in this `action`.
pub(super) fn check_prices(prices: &[f64], limits: usize, action: &str) -> Result<(), RuleError> {
    match mistake_in(prices, LIMITS_ARE, limits, false) {
        Some(mistake) => Err(refuse(action, &mistake)),
        None => Ok(()),
    }
}

/// Says what is wrong with a value that should be `len` numbers, if anything is. `expected` leads up to `len`.
#[inline]
fn mistake_in(numbers: &[f64], expected: &str, len: usize, allows_infinity: bool) -> Option<String> {
    if numbers.len() == len && numbers.all_finite() { None } else { describe(numbers, expected, len, allows_infinity) }
}

#[cold]
fn describe(numbers: &[f64], expected: &str, len: usize, allows_infinity: bool) -> Option<String> {
    if numbers.len() != len {
        return Some(format!("a vector of length {}, and {expected} {len}", numbers.len()));
    }
    let bad = numbers.iter().find(|number| number.is_nan() || (number.is_infinite() && !allows_infinity))?;
    Some(format!("a value that holds {bad}"))
}

#[cold]
pub(super) fn refuse(action: &str, mistake: &str) -> RuleError {
    RuleError::caused_by(format!("its rule {action} {mistake}"))
}
