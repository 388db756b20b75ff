//! Vector arithmetic on slices of numbers.

use super::kernels;

/// The arithmetic of a [`Vector`](super::Vector), and of any other slice of numbers.
///
/// A method that takes several vectors panics if their lengths differ.
pub trait Arithmetic: AsRef<[f64]> + AsMut<[f64]> {
    /// Returns `Σ f(self[i], other[i])`.
    fn sum_pairs(&self, other: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
        kernels::sum_pairs(self.as_ref(), other, f)
    }

    fn dot(&self, other: &[f64]) -> f64 {
        self.sum_pairs(other, |a, b| a * b)
    }

    fn squared_norm(&self) -> f64 {
        self.dot(self.as_ref())
    }

    fn norm(&self) -> f64 {
        self.squared_norm().sqrt()
    }

    fn squared_distance(&self, other: &[f64]) -> f64 {
        self.sum_pairs(other, |a, b| (a - b) * (a - b))
    }

    fn distance(&self, other: &[f64]) -> f64 {
        self.squared_distance(other).sqrt()
    }

    /// Returns the size of the largest number, or 0 if there is none.
    fn max_abs(&self) -> f64 {
        self.as_ref().iter().fold(0.0, |largest, x| x.abs().max(largest))
    }

    /// Says whether each number is within its bounds.
    fn is_between(&self, lower: &[f64], upper: &[f64]) -> bool {
        kernels::any_bits([self.as_ref(), lower, upper], |[x, low, high]| u64::from(!((low <= x) & (x <= high)))) == 0
    }

    fn all_finite(&self) -> bool {
        // Zero times a finite number has no bit set but perhaps the sign. Zero times any other is a NaN.
        kernels::any_bits([self.as_ref()], |[x]| (0.0 * x).to_bits()) << 1 == 0
    }

    /// Sets `self[i]` to `f(self[i])`.
    fn apply(&mut self, f: impl Fn(f64) -> f64) {
        kernels::update(self.as_mut(), [], move |old, []| f(old));
    }

    /// Sets `self[i]` to `f(self[i], other[i])`.
    fn update(&mut self, other: &[f64], f: impl Fn(f64, f64) -> f64) {
        kernels::update(self.as_mut(), [other], move |old, [other]| f(old, other));
    }

    /// Sets `self[i]` to `f(self[i], a[i], b[i])`.
    fn update_from_two(&mut self, a: &[f64], b: &[f64], f: impl Fn(f64, f64, f64) -> f64) {
        kernels::update(self.as_mut(), [a, b], move |old, [a, b]| f(old, a, b));
    }

    fn assign(&mut self, other: &[f64]) {
        self.update(other, |_, new| new);
    }

    fn scale(&mut self, factor: f64) {
        self.apply(move |x| x * factor);
    }

    /// Adds `factor × other`.
    fn add_scaled(&mut self, factor: f64, other: &[f64]) {
        self.update(other, move |old, other| old + factor * other);
    }

    /// Scales the vector down to the length `longest` if it is longer. Returns the length that it had.
    fn shorten(&mut self, longest: f64) -> f64 {
        let length = self.norm();
        if length > longest {
            self.scale(longest / length);
        }
        length
    }
}

impl Arithmetic for [f64] {}

/// Returns the sign, with 0 at 0. That is the subgradient of `|x|` which favours neither side.
pub(crate) fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_bad_number_anywhere_is_found() {
        for len in [1, 7, 30] {
            for (at, bad) in (0..len).zip([f64::NAN, f64::INFINITY, f64::NEG_INFINITY].into_iter().cycle()) {
                let mut values = vec![f64::MAX; len];
                assert!(values.all_finite());
                values[at] = bad;
                assert!(!values.all_finite());
            }
        }
    }

    #[test]
    fn only_a_vector_that_is_too_long_is_shortened() {
        let mut values = [6.0, -8.0];
        assert_eq!((values.shorten(20.0), values), (10.0, [6.0, -8.0]));
        assert_eq!((values.shorten(5.0), values), (10.0, [3.0, -4.0]));
    }
}
