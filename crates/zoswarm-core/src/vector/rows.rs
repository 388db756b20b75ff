//! A table with one vector for each agent, or with one vector that all agents share.

#[derive(Clone, Debug)]
pub struct Rows {
    values: Vec<f64>,
    len: usize,
    is_shared: bool,
}

impl Rows {
    pub fn shared(row: &[f64]) -> Self {
        Rows { values: row.to_vec(), len: row.len(), is_shared: true }
    }

    /// Makes `count` rows of `len` numbers, each written by `fill`.
    pub fn build(count: usize, len: usize, mut fill: impl FnMut(usize, &mut [f64])) -> Self {
        let mut values = vec![0.0; count * len];
        for index in 0..count {
            fill(index, &mut values[index * len..][..len]);
        }
        Rows { values, len, is_shared: false }
    }

    pub fn row_len(&self) -> usize {
        self.len
    }

    pub fn is_shared(&self) -> bool {
        self.is_shared
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        if self.is_shared { &self.values } else { &self.values[index * self.len..][..self.len] }
    }
}
