//! Vector arithmetic in a fixed order.
//!
//! Every loop works on four lanes at a time and never fuses a multiplication with an addition, so
//! the bits are the same with and without vector instructions. Hot vectors are padded with zeros to
//! a whole number of blocks, and go through a [`Width`]. The functions here take slices of any length.

mod rows;
mod scratch;
mod width;

pub use rows::Rows;
pub use scratch::Scratch;
pub(crate) use width::{AnyWidth, ConstWidth, Width, for_width};

pub const LANES: usize = 4;

/// The length of a padded vector.
pub fn padded_width(dimension: usize) -> usize {
    dimension.next_multiple_of(LANES)
}

pub fn padded(values: &[f64]) -> Vec<f64> {
    let mut padded = values.to_vec();
    padded.resize(padded_width(values.len()), 0.0);
    padded
}

/// Stops the compiler from unrolling a loop over blocks. Most vectors have one to four, and setting up the unrolled
/// loop then takes more instructions than the loop.
#[inline(always)]
fn keep_loop_simple() {
    std::hint::black_box(());
}

/// `out[i] = f(out[i], a[i], b[i])` over the length of `out`.
#[inline(always)]
pub(crate) fn update_from_two(out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64, f64) -> f64) {
    let (a, b) = (&a[..out.len()], &b[..out.len()]);
    let whole = AnyWidth::within(out);
    whole.update_from_two(out, a, b, &f);
    for i in whole.blocks() * LANES..out.len() {
        keep_loop_simple();
        out[i] = f(out[i], a[i], b[i]);
    }
}

/// `out[i] = f(a[i], b[i])` over the length of `out`.
#[inline(always)]
pub fn combine(out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) {
    update_from_two(out, a, b, |_, a, b| f(a, b));
}

/// `out[i] = f(out[i], a[i])` over the length of `out`.
#[inline(always)]
pub fn update(out: &mut [f64], a: &[f64], f: impl Fn(f64, f64) -> f64) {
    update_from_two(out, a, a, |old, a, _| f(old, a));
}

/// `Σ f(a[i], b[i])` over the length of `a`.
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
    let b = &b[..a.len()];
    let whole = AnyWidth::within(a);
    let sums = whole.lane_sums(a, b, &f);
    let with_rest = |lane: usize| {
        let i = whole.blocks() * LANES + lane;
        if i < a.len() { sums[lane] + f(a[i], b[i]) } else { sums[lane] }
    };
    width::sum_of_lanes([with_rest(0), with_rest(1), with_rest(2), sums[3]])
}

#[inline(always)]
pub fn add_scaled(out: &mut [f64], factor: f64, a: &[f64]) {
    update(out, a, |old, a| old + factor * a);
}

#[inline(always)]
pub fn scale(out: &mut [f64], factor: f64) {
    AnyWidth::within(out).scale(out, factor);
    for value in out.as_chunks_mut::<LANES>().1 {
        keep_loop_simple();
        *value *= factor;
    }
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

#[inline(always)]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[inline(always)]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| (a - b) * (a - b))
}

#[inline(always)]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    squared_distance(a, b).sqrt()
}

pub fn max_abs(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |max, value| value.abs().max(max))
}

#[inline(always)]
pub fn all_finite(a: &[f64]) -> bool {
    // It does not stop early, so that it is in vector instructions.
    a.iter().fold(0, |bits, value| bits | (value * 0.0).to_bits()) << 1 == 0
}

/// The sign, with 0 at 0: the subgradient of `|x|` that favours neither side.
pub fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_changes_no_bit_of_a_sum() {
        for len in 1..12 {
            let values: Vec<f64> = (1..=len).map(|i| 1.0 / f64::from(i)).collect();
            assert_eq!(norm(&values), norm(&padded(&values)));
        }
    }

    #[test]
    fn one_bad_number_anywhere_is_found() {
        for (at, bad) in (0..7).zip([f64::NAN, f64::INFINITY].into_iter().cycle()) {
            let mut values = [f64::MAX; 7];
            assert!(all_finite(&values));
            values[at] = bad;
            assert!(!all_finite(&values));
        }
    }
}
