//! One padded vector for each agent that a table applies to, or one that they all share.

use super::{padded, padded_width};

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
