//! Where a [`Vector`] keeps its numbers. A short one holds them itself, so that making one allocates nothing.

#![expect(clippy::inline_always, reason = "a loop is unrolled only if it is inlined where its length is known")]

use std::ops::{Deref, DerefMut};

use super::kernels::{SHORT, with_known_len};

/// A point or a direction, with the arithmetic of a recursion. It is a slice of numbers too.
///
/// Combining two of different lengths panics.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Vector {
    /// It is empty unless `len` is above `SHORT`.
    long: Box<[f64]>,
    len: usize,
    short: Short,
}

/// With this alignment, a move reads the numbers in the same pairs as they were written. Otherwise, as in a `SmallVec`,
/// the processor stalls on each move.
#[derive(Clone, Default)]
#[repr(align(16))]
struct Short([f64; SHORT]);

impl Vector {
    /// Returns `len` zeros.
    #[inline]
    pub fn zeros(len: usize) -> Self {
        if len <= SHORT { Vector { len, ..Vector::default() } } else { Vector::long(vec![0.0; len].into()) }
    }

    /// Returns a copy of `numbers` after `edit` has changed it.
    ///
    /// `edit` is compiled for each short length, so its loops are unrolled and their numbers stay in registers.
    #[inline(always)]
    pub(crate) fn edited_copy(numbers: &[f64], edit: impl Fn(&mut [f64])) -> Self {
        let len = numbers.len();
        with_known_len!(
            len,
            {
                let mut short = [0.0; SHORT];
                short[..len].copy_from_slice(numbers);
                edit(&mut short[..len]);
                Vector { short: Short(short), len, long: Box::default() }
            },
            {
                let mut long = Box::from(numbers);
                edit(&mut long);
                Vector::long(long)
            }
        )
    }

    fn long(numbers: Box<[f64]>) -> Self {
        Vector { short: Short::default(), len: numbers.len(), long: numbers }
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        if self.len <= SHORT { &self.short.0[..self.len] } else { &self.long }
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        if self.len <= SHORT { &mut self.short.0[..self.len] } else { &mut self.long }
    }
}

impl From<&[f64]> for Vector {
    fn from(numbers: &[f64]) -> Self {
        Vector::edited_copy(numbers, |_| {})
    }
}

impl From<Vec<f64>> for Vector {
    fn from(numbers: Vec<f64>) -> Self {
        if numbers.len() <= SHORT { numbers[..].into() } else { Vector::long(numbers.into()) }
    }
}

impl FromIterator<f64> for Vector {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        let numbers: smallvec::SmallVec<[f64; SHORT]> = numbers.into_iter().collect();
        if numbers.spilled() { numbers.into_vec().into() } else { numbers[..].into() }
    }
}
