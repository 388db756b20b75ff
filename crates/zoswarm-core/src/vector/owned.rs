//! The vector type, and its operators.

use std::ops::{Add, AddAssign, Deref, DerefMut, Div, Mul, Neg, Sub, SubAssign};

use smallvec::SmallVec;

use super::arithmetic::Arithmetic;
use super::kernels::SHORT;

/// A point or a direction, with the arithmetic of a recursion. It is a slice of numbers too.
///
/// Combining two of different lengths panics.
#[derive(Default, PartialEq)]
pub struct Vector(SmallVec<[f64; SHORT]>);

impl Vector {
    /// Returns `len` zeros.
    #[inline]
    pub fn zeros(len: usize) -> Self {
        if len <= SHORT {
            Vector(SmallVec::from_buf_and_len([0.0; SHORT], len))
        } else {
            Vector(long_zeros(len).into())
        }
    }

    /// Returns the inner product.
    ///
    /// # Panics
    ///
    /// It panics if the lengths differ.
    #[inline]
    pub fn dot(&self, other: &[f64]) -> f64 {
        self[..].dot(other)
    }

    /// Returns the Euclidean length.
    #[inline]
    pub fn norm(&self) -> f64 {
        self[..].norm()
    }

    /// Returns the vector of `f(a[i])`.
    #[inline]
    pub(crate) fn from_each(a: &[f64], f: impl Fn(f64) -> f64) -> Self {
        let mut result = Vector::zeros(a.len());
        result.update(a, move |_, a| f(a));
        result
    }

    /// Returns the vector of `f(a[i], b[i])`.
    #[inline]
    pub(crate) fn from_pairs(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> Self {
        let mut result = Vector::zeros(a.len());
        result.update_from_two(a, b, move |_, a, b| f(a, b));
        result
    }

    /// Returns `a − b`, for numbers that lie in slices.
    #[inline]
    pub(crate) fn difference(a: &[f64], b: &[f64]) -> Self {
        Vector::from_pairs(a, b, f64::sub)
    }

    /// Returns the vector of length 1 along a coordinate's axis.
    pub(crate) fn axis(len: usize, coordinate: usize) -> Self {
        let mut axis = Vector::zeros(len);
        axis[coordinate] = 1.0;
        axis
    }
}

#[inline(never)]
fn long_zeros(len: usize) -> Vec<f64> {
    vec![0.0; len]
}

impl Clone for Vector {
    #[inline]
    fn clone(&self) -> Self {
        Vector::from(&self[..])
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
        let mut copy = Vector::zeros(numbers.len());
        copy.assign(numbers);
        copy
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

/// Defines an operator between two vectors, each of which may be borrowed.
macro_rules! elementwise {
    ($Operator:ident, $method:ident, $Assign:ident, $assign:ident) => {
        impl<Other: AsRef<[f64]>> $Assign<Other> for Vector {
            #[inline]
            fn $assign(&mut self, other: Other) {
                self.update(other.as_ref(), f64::$method);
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
                Vector::from_pairs(self, other.as_ref(), f64::$method)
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
        self.scale(factor);
        self
    }
}

impl Mul<f64> for &Vector {
    type Output = Vector;

    #[inline]
    fn mul(self, factor: f64) -> Vector {
        Vector::from_each(self, move |x| x * factor)
    }
}

/// Defines the other operators between a number and a vector, owned or borrowed.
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
                Vector::from_each(&self, move |x| x / divisor)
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
    fn the_operators_work_alike_on_short_and_long_vectors() {
        for len in [0, 1, SHORT, SHORT + 1, 40] {
            let x: Vector = (0..len).map(|i| i as f64).collect();
            let ones = Vector::from(vec![1.0; len]);
            let expected: Vector = (0..len).map(|i| 2.5 * i as f64 - 3.0).collect();
            assert_eq!(2.0 * &x + &x / 2.0 - (&ones + &ones) + -ones, expected);
        }
    }

    #[test]
    #[should_panic(expected = "vectors of 2 and 3 numbers")]
    fn a_longer_vector_is_not_cut_to_fit() {
        _ = Vector::zeros(2) + Vector::zeros(3);
    }
}
