//! Arithmetic on padded vectors, which can be compiled for their length.
//!
//! A round is dozens of operations on vectors of a few blocks, and a loop costs several times the arithmetic of one
//! that short. So the parts of a round are generic in a [`Width`], which [`for_width`] chooses once for a run.

use super::LANES;

type Block = [f64; LANES];

/// The length of a problem's padded vectors. Slices may be longer, and the rest of them is left alone.
pub trait Width: Copy + Send + Sync + 'static {
    fn blocks(self) -> usize;

    fn for_each_block(self, visit: impl FnMut(usize));

    #[inline(always)]
    fn of(self, vector: &[f64]) -> &[Block] {
        &vector[..self.blocks() * LANES].as_chunks().0[..self.blocks()]
    }

    #[inline(always)]
    fn of_mut(self, vector: &mut [f64]) -> &mut [Block] {
        &mut vector[..self.blocks() * LANES].as_chunks_mut().0[..self.blocks()]
    }

    /// `out[i] = f(out[i], a[i], b[i])`.
    #[inline(always)]
    fn update_from_two(self, out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64, f64) -> f64) {
        let (out, a, b) = (self.of_mut(out), self.of(a), self.of(b));
        self.for_each_block(
            #[inline(always)]
            |block| {
                let (old, a, b) = (out[block], a[block], b[block]);
                out[block] =
                    [f(old[0], a[0], b[0]), f(old[1], a[1], b[1]), f(old[2], a[2], b[2]), f(old[3], a[3], b[3])];
            },
        );
    }

    /// `out[i] = f(a[i], b[i])`.
    #[inline(always)]
    fn combine(self, out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) {
        self.update_from_two(out, a, b, |_, a, b| f(a, b));
    }

    /// `out[i] = f(out[i], a[i])`.
    #[inline(always)]
    fn update(self, out: &mut [f64], a: &[f64], f: impl Fn(f64, f64) -> f64) {
        self.update_from_two(out, a, a, |old, a, _| f(old, a));
    }

    #[inline(always)]
    fn copy(self, out: &mut [f64], from: &[f64]) {
        self.update(out, from, |_, value| value);
    }

    #[inline(always)]
    fn add_scaled(self, out: &mut [f64], factor: f64, a: &[f64]) {
        self.update(out, a, |old, a| old + factor * a);
    }

    #[inline(always)]
    fn scale(self, out: &mut [f64], factor: f64) {
        let out = self.of_mut(out);
        self.for_each_block(|block| {
            let old = out[block];
            out[block] = [old[0] * factor, old[1] * factor, old[2] * factor, old[3] * factor];
        });
    }

    /// `Σ f(a[i], b[i])` in each lane.
    #[inline(always)]
    fn lane_sums(self, a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> Block {
        let (a, b) = (self.of(a), self.of(b));
        let mut sums = [0.0; LANES];
        self.for_each_block(
            #[inline(always)]
            |block| {
                let (a, b) = (a[block], b[block]);
                sums = [
                    sums[0] + f(a[0], b[0]),
                    sums[1] + f(a[1], b[1]),
                    sums[2] + f(a[2], b[2]),
                    sums[3] + f(a[3], b[3]),
                ];
            },
        );
        // Otherwise the compiler starts from the scalar sum of the lanes, and leaves the whole loop scalar.
        let stored = sums;
        std::hint::black_box(&stored);
        stored
    }

    /// `Σ f(a[i], b[i])`.
    #[inline(always)]
    fn sum_pairs(self, a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
        sum_of_lanes(self.lane_sums(a, b, f))
    }

    #[inline(always)]
    fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        self.sum_pairs(a, b, |a, b| a * b)
    }

    #[inline(always)]
    fn norm(self, a: &[f64]) -> f64 {
        self.dot(a, a).sqrt()
    }

    #[inline(always)]
    fn squared_distance(self, a: &[f64], b: &[f64]) -> f64 {
        self.sum_pairs(a, b, |a, b| (a - b) * (a - b))
    }

    #[inline(always)]
    fn distance(self, a: &[f64], b: &[f64]) -> f64 {
        self.squared_distance(a, b).sqrt()
    }

    /// Scales `a` down to the length `longest` if it is longer. Returns the length that it had.
    #[inline(always)]
    fn shorten(self, a: &mut [f64], longest: f64) -> f64 {
        let length = self.norm(a);
        if length > longest {
            self.scale(a, longest / length);
        }
        length
    }

    /// Whether `holds(a[i], b[i])` for every `i`.
    #[inline(always)]
    fn all(self, a: &[f64], b: &[f64], holds: impl Fn(f64, f64) -> bool) -> bool {
        let (a, b) = (self.of(a).as_flattened(), self.of(b).as_flattened());
        // It does not stop early, so that it is in vector instructions.
        a.iter().zip(b).fold(true, |all, (a, b)| all & holds(*a, *b))
    }

    #[inline(always)]
    fn all_finite(self, a: &[f64]) -> bool {
        super::all_finite(self.of(a).as_flattened())
    }
}

#[inline(always)]
pub(super) fn sum_of_lanes(sums: Block) -> f64 {
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// A width that the compiler knows.
#[derive(Clone, Copy)]
pub struct ConstWidth<const BLOCKS: usize>;

impl<const BLOCKS: usize> Width for ConstWidth<BLOCKS> {
    #[inline(always)]
    fn blocks(self) -> usize {
        BLOCKS
    }

    #[inline(always)]
    fn for_each_block(self, mut visit: impl FnMut(usize)) {
        for block in 0..BLOCKS {
            visit(block);
        }
    }
}

#[derive(Clone, Copy)]
pub struct AnyWidth {
    blocks: usize,
}

impl AnyWidth {
    /// Just the whole blocks of `vector`.
    #[inline(always)]
    pub(super) fn within(vector: &[f64]) -> Self {
        AnyWidth { blocks: vector.len() / LANES }
    }

    /// That of `len` numbers with their padding.
    #[inline(always)]
    pub fn for_len(len: usize) -> Self {
        AnyWidth { blocks: len.div_ceil(LANES) }
    }
}

impl Width for AnyWidth {
    #[inline(always)]
    fn blocks(self) -> usize {
        self.blocks
    }

    #[inline(always)]
    fn for_each_block(self, mut visit: impl FnMut(usize)) {
        for block in 0..self.blocks {
            super::keep_loop_simple();
            visit(block);
        }
    }
}

/// Evaluates `$make` with the [`Width`] of a dimension. Each constant one adds to the time of a build, and past 12
/// dimensions the loops matter less.
macro_rules! for_width {
    ($dimension:expr, |$width:ident| $make:expr) => {
        for_width!($dimension, $width, $make, 1 2 3)
    };
    ($dimension:expr, $width:ident, $make:expr, $($blocks:literal)+) => {{
        let $width = $crate::vector::AnyWidth::for_len($dimension);
        match $crate::vector::Width::blocks($width) {
            $($blocks => {
                let $width = $crate::vector::ConstWidth::<$blocks>;
                $make
            })+
            _ => $make,
        }
    }};
}

pub(crate) use for_width;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::padded;

    #[test]
    fn every_width_sums_in_the_order_of_the_lanes_and_leaves_the_rest_alone() {
        for dimension in 1..=21 {
            let values: Vec<f64> = (1..=dimension).map(|i| 1.0 / i as f64).collect();
            let lane = |first: usize| values.iter().skip(first).step_by(LANES).fold(0.0, |sum, x| sum + x * x);
            let squares = (lane(0) + lane(2)) + (lane(1) + lane(3));
            let mut longer = [padded(&values), vec![f64::NAN; LANES]].concat();
            for_width!(dimension, |width| {
                assert_eq!(width.dot(&longer, &longer), squares);
                assert!(width.all_finite(&longer));
                width.copy(&mut longer, &[7.0; 32]);
            });
            assert_eq!(longer.iter().filter(|x| **x == 7.0).count(), dimension.next_multiple_of(LANES));
        }
    }
}
