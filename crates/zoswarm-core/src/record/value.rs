//! What a rule reads from a field and writes to it.

use std::ops::{Add, AddAssign, Deref, DerefMut, Div, Mul, Neg, Sub, SubAssign};

use smallvec::SmallVec;

use crate::vector;

/// Up to this many coordinates take no allocation. With more, each move of a vector would call `memcpy`.
const INLINE: usize = 14;

/// A point or a direction, with the arithmetic of a recursion. It is a slice of numbers too.
///
/// Combining two of different lengths panics.
#[derive(Clone, Default, PartialEq)]
pub struct Vector(SmallVec<[f64; INLINE]>);

/// A [`Vector`] or an `f64`.
pub trait Value: sealed::Numbers {}

pub(crate) mod sealed {
    pub trait Numbers: Sized {
        /// How many numbers it has in a problem of this dimension.
        fn count(dimension: usize) -> usize;

        fn from_numbers(numbers: &[f64]) -> Self;

        fn numbers(&self) -> &[f64];

        fn numbers_mut(&mut self) -> &mut [f64];
    }
}

impl Value for f64 {}

impl sealed::Numbers for f64 {
    #[inline]
    fn count(_dimension: usize) -> usize {
        1
    }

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
    fn count(dimension: usize) -> usize {
        dimension
    }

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

impl Vector {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Vector(SmallVec::from_elem(0.0, len))
    }

    /// The inner product.
    pub fn dot(&self, other: &[f64]) -> f64 {
        self.assert_matches(other);
        vector::dot(self, other)
    }

    /// The Euclidean length.
    pub fn norm(&self) -> f64 {
        vector::norm(self)
    }

    #[inline]
    fn assert_matches(&self, other: &[f64]) {
        let (len, other_len) = (self.len(), other.len());
        assert!(len == other_len, "vectors of {len} and {other_len} numbers cannot be combined");
    }
}

impl std::fmt::Debug for Vector {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl AsRef<[f64]> for Vector {
    #[inline]
    fn as_ref(&self) -> &[f64] {
        self
    }
}

impl From<&[f64]> for Vector {
    #[inline]
    fn from(numbers: &[f64]) -> Self {
        Vector(SmallVec::from_slice(numbers))
    }
}

impl<const N: usize> From<[f64; N]> for Vector {
    fn from(numbers: [f64; N]) -> Self {
        numbers[..].into()
    }
}

impl From<Vec<f64>> for Vector {
    fn from(numbers: Vec<f64>) -> Self {
        Vector(numbers.into())
    }
}

impl FromIterator<f64> for Vector {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        Vector(numbers.into_iter().collect())
    }
}

/// An operator between two vectors, each of which may be borrowed.
macro_rules! elementwise {
    ($Operator:ident, $method:ident, $Assign:ident, $assign:ident) => {
        impl<Other: AsRef<[f64]>> $Assign<Other> for Vector {
            #[inline]
            fn $assign(&mut self, other: Other) {
                self.assert_matches(other.as_ref());
                vector::update(self, other.as_ref(), f64::$method);
            }
        }

        impl<Other: AsRef<[f64]>> $Operator<Other> for Vector {
            type Output = Vector;

            #[inline]
            fn $method(mut self, other: Other) -> Vector {
                self.$assign(other);
                self
            }
        }

        impl<Other: AsRef<[f64]>> $Operator<Other> for &Vector {
            type Output = Vector;

            #[inline]
            fn $method(self, other: Other) -> Vector {
                self.clone().$method(other)
            }
        }
    };
}

elementwise!(Add, add, AddAssign, add_assign);
elementwise!(Sub, sub, SubAssign, sub_assign);

impl Mul<f64> for Vector {
    type Output = Vector;

    #[inline]
    fn mul(mut self, factor: f64) -> Vector {
        vector::scale(&mut self, factor);
        self
    }
}

impl Mul<f64> for &Vector {
    type Output = Vector;

    #[inline]
    fn mul(self, factor: f64) -> Vector {
        Vector::from(&self[..]) * factor
    }
}

/// The other operators between a number and a vector, owned or borrowed.
macro_rules! scaling {
    ($Vector:ty) => {
        impl Mul<$Vector> for f64 {
            type Output = Vector;

            #[inline]
            fn mul(self, vector: $Vector) -> Vector {
                vector * self
            }
        }

        impl Div<f64> for $Vector {
            type Output = Vector;

            fn div(self, divisor: f64) -> Vector {
                self.iter().map(|x| x / divisor).collect()
            }
        }

        impl Neg for $Vector {
            type Output = Vector;

            fn neg(self) -> Vector {
                self * -1.0
            }
        }
    };
}

scaling!(Vector);
scaling!(&Vector);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "vectors of 2 and 3 numbers")]
    fn a_longer_vector_is_not_cut_to_fit() {
        _ = Vector::zeros(2) + Vector::zeros(3);
    }
}
