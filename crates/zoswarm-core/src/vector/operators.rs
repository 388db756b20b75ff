//! The operators of a [`Vector`], and the ways to make one from others.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::arithmetic::Arithmetic;
use super::kernels::{assert_same_len, update_loop};
use super::storage::Vector;

impl Vector {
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
    #[inline(never)]
    pub(crate) fn from_each(a: &[f64], f: impl Fn(f64) -> f64) -> Self {
        Vector::edited_copy(
            a,
            #[inline(always)]
            |copy| update_loop(copy, [], |a, []| f(a)),
        )
    }

    /// Returns the vector of `f(a[i], b[i])`.
    #[inline(never)]
    pub(crate) fn from_pairs(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> Self {
        assert_same_len(a.len(), b.len());
        Vector::edited_copy(
            a,
            #[inline(always)]
            |copy| update_loop(copy, [b], |a, [b]| f(a, b)),
        )
    }

    /// Returns the vector of `f(a[i], b[i], c[i])`.
    #[inline(never)]
    pub(crate) fn from_triples(a: &[f64], b: &[f64], c: &[f64], f: impl Fn(f64, f64, f64) -> f64) -> Self {
        assert_same_len(a.len(), b.len());
        assert_same_len(a.len(), c.len());
        Vector::edited_copy(
            a,
            #[inline(always)]
            |copy| update_loop(copy, [b, c], |a, [b, c]| f(a, b, c)),
        )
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

impl PartialEq for Vector {
    fn eq(&self, other: &Vector) -> bool {
        self[..] == other[..]
    }
}

impl std::fmt::Debug for Vector {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self[..].fmt(out)
    }
}

impl AsRef<[f64]> for Vector {
    #[inline]
    fn as_ref(&self) -> &[f64] {
        self
    }
}

impl<const N: usize> From<[f64; N]> for Vector {
    fn from(numbers: [f64; N]) -> Self {
        numbers[..].into()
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
    use crate::vector::kernels::SHORT;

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
