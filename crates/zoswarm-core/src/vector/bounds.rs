//! `f64::max` and `f64::min` may return either of 0 and −0, and x86 and ARM choose differently. So wherever a number
//! of either sign is bounded on its way into a state, it is done with these methods.

/// Each method keeps a number that equals the bound, and replaces NaN.
pub(crate) trait Bounded {
    fn at_least(self, low: f64) -> f64;
    fn at_most(self, high: f64) -> f64;
}

impl Bounded for f64 {
    fn at_least(self, low: f64) -> f64 {
        if low > self || self.is_nan() { low } else { self }
    }

    fn at_most(self, high: f64) -> f64 {
        if high < self || self.is_nan() { high } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zero_keeps_its_sign_at_a_bound_of_zero() {
        for (zero, bound) in [(0.0, -0.0), (-0.0, 0.0)] {
            assert_eq!([zero.at_least(bound), zero.at_most(bound)].map(f64::to_bits), [f64::to_bits(zero); 2]);
        }
        assert_eq!(
            [f64::NAN.at_least(1.0), 0.5.at_least(1.0), 3.0.at_most(2.0), 1.5.at_most(2.0)],
            [1.0, 1.0, 2.0, 1.5]
        );
    }
}
