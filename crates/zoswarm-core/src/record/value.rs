//! The two kinds of value that a user's rule can keep in a field.

use crate::vector::Vector;

/// A [`Vector`] or an `f64`.
pub trait Value: sealed::Numbers {}

mod sealed {
    #[allow(unreachable_pub, reason = "a trait that no other crate can name keeps `Value` closed")]
    pub trait Numbers: Sized {
        fn from_numbers(numbers: &[f64]) -> Self;

        fn numbers(&self) -> &[f64];

        fn numbers_mut(&mut self) -> &mut [f64];
    }
}

impl Value for f64 {}

impl sealed::Numbers for f64 {
    #[inline]
    fn from_numbers(numbers: &[f64]) -> Self {
        numbers[0]
    }

    #[inline]
    fn numbers(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    #[inline]
    fn numbers_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }
}

impl Value for Vector {}

impl sealed::Numbers for Vector {
    #[inline]
    fn from_numbers(numbers: &[f64]) -> Self {
        Vector::from(numbers)
    }

    #[inline]
    fn numbers(&self) -> &[f64] {
        self
    }

    #[inline]
    fn numbers_mut(&mut self) -> &mut [f64] {
        self
    }
}
