//! Vector arithmetic in a fixed order.
//!
//! Every loop works on four lanes at a time and never fuses a multiplication with an addition, so
//! the bits are the same with and without vector instructions. Hot vectors are padded with zeros to
//! a whole number of lanes.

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

/// Zeroes what follows the first `dimension` numbers of a padded vector.
#[inline(always)]
pub fn clear_padding(padded: &mut [f64], dimension: usize) {
    let first = padded.len() - LANES;
    for (lane, value) in padded[first..].iter_mut().enumerate() {
        *value = if first + lane < dimension { *value } else { 0.0 };
    }
}

/// Unlike `copy_from_slice` it calls no function, which would cost more than copying a short vector.
#[inline(always)]
pub fn copy(out: &mut [f64], from: &[f64]) {
    update(out, from, |_, value| value);
}

/// `out[i] = f(a[i], b[i])` over the length of `out`.
#[inline(always)]
pub fn combine(out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) {
    let (a, a_rest) = a[..out.len()].as_chunks::<LANES>();
    let (b, b_rest) = b[..out.len()].as_chunks::<LANES>();
    let (out, rest) = out.as_chunks_mut::<LANES>();
    for block in 0..out.len() {
        keep_loop_simple();
        let a = a[block];
        let b = b[block];
        out[block] = [f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])];
    }
    for i in 0..rest.len() {
        keep_loop_simple();
        rest[i] = f(a_rest[i], b_rest[i]);
    }
}

/// `out[i] = f(out[i], a[i])` over the length of `out`.
#[inline(always)]
pub fn update(out: &mut [f64], a: &[f64], f: impl Fn(f64, f64) -> f64) {
    let (a, a_rest) = a[..out.len()].as_chunks::<LANES>();
    let (out, rest) = out.as_chunks_mut::<LANES>();
    for block in 0..out.len() {
        keep_loop_simple();
        let old = out[block];
        let a = a[block];
        out[block] = [f(old[0], a[0]), f(old[1], a[1]), f(old[2], a[2]), f(old[3], a[3])];
    }
    for i in 0..rest.len() {
        keep_loop_simple();
        rest[i] = f(rest[i], a_rest[i]);
    }
}

/// `Σ f(a[i], b[i])` over the length of `a`.
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
    let (b, b_rest) = b[..a.len()].as_chunks::<LANES>();
    let (a, a_rest) = a.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for block in 0..a.len() {
        keep_loop_simple();
        let a = a[block];
        let b = b[block];
        sums = [sums[0] + f(a[0], b[0]), sums[1] + f(a[1], b[1]), sums[2] + f(a[2], b[2]), sums[3] + f(a[3], b[3])];
    }
    // Otherwise the compiler starts from the last line's scalar sums, and leaves the whole loop scalar.
    sums = std::hint::black_box(sums);
    for lane in 0..a_rest.len() {
        sums[lane] += f(a_rest[lane], b_rest[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[inline(always)]
pub fn add_scaled(out: &mut [f64], factor: f64, a: &[f64]) {
    update(out, a, |old, a| old + factor * a);
}

#[inline(always)]
pub fn scale(out: &mut [f64], factor: f64) {
    let (blocks, rest) = out.as_chunks_mut::<LANES>();
    for block in blocks {
        keep_loop_simple();
        *block = block.map(|value| value * factor);
    }
    for value in rest {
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

/// Scales `a` down to the length `longest` if it is longer, and returns the length that it then has.
pub fn shorten(a: &mut [f64], longest: f64) -> f64 {
    let length = norm(a);
    if length > longest {
        scale(a, longest / length);
    }
    length.min(longest)
}

pub fn max_abs(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |max, value| value.abs().max(max))
}

#[inline(always)]
pub fn all_finite(a: &[f64]) -> bool {
    sum_pairs(a, a, |a, _| a * 0.0) == 0.0
}

/// The sign, with 0 at 0: the subgradient of `|x|` that favours neither side.
pub fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

/// Spare buffers, so that projections and formulas stop allocating after their first call.
#[derive(Default)]
pub struct Scratch(Vec<Vec<f64>>);

impl Scratch {
    /// Lends `len` zeros to `work`.
    pub fn with<T>(&mut self, len: usize, work: impl FnOnce(&mut Vec<f64>, &mut Scratch) -> T) -> T {
        let mut buffer = self.0.pop().unwrap_or_default();
        buffer.clear();
        buffer.resize(len, 0.0);
        let result = work(&mut buffer, self);
        self.0.push(buffer);
        result
    }
}

/// One padded vector for each agent that a table applies to, or one that they all share.
#[derive(Clone, Debug)]
pub struct Rows {
    values: Vec<f64>,
    len: usize,
    stride: usize,
}

impl Rows {
    pub fn shared(row: &[f64]) -> Self {
        Rows { values: padded(row), len: row.len(), stride: 0 }
    }

    /// `count` rows of `len` numbers, each written by `fill`.
    pub fn build(count: usize, len: usize, mut fill: impl FnMut(usize, &mut [f64])) -> Self {
        let stride = padded_width(len.max(1));
        let mut values = vec![0.0; count * stride];
        for (index, row) in values.chunks_exact_mut(stride).enumerate() {
            fill(index, &mut row[..len]);
        }
        Rows { values, len, stride }
    }

    pub fn row_len(&self) -> usize {
        self.len
    }

    pub fn is_shared(&self) -> bool {
        self.stride == 0
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.padded_row(index)[..self.len]
    }

    /// The row with its padding, and possibly more numbers after that.
    #[inline(always)]
    pub fn padded_row(&self, index: usize) -> &[f64] {
        &self.values[index * self.stride..]
    }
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
