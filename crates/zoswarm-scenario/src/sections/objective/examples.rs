//! This module holds the features of a data set's rows on their way from a file to the agents' shards.

use std::sync::Arc;

use zoswarm_core::objective::{Features, Shard};

pub(crate) type SparseRow = Box<[(usize, f64)]>;

pub(crate) enum Examples {
    /// The rows lie as a shard has them, so that a large table is never copied.
    Dense {
        values: Vec<f64>,
        width: usize,
        has_zeros_as_entries: bool,
    },
    Sparse(Vec<SparseRow>),
}

impl Examples {
    /// Visits each row's nonzero features, by their columns.
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Examples::Dense { values, width, .. } => {
                for (column, value) in values.chunks_exact(*width).flat_map(entries) {
                    visit(column, value);
                }
            }
            Examples::Sparse(rows) => {
                for &(column, value) in rows.iter().flatten() {
                    visit(column, value);
                }
            }
        }
    }

    /// Gives each of the first `features` columns mean 0 and deviation 1. A constant one becomes zeros.
    pub(crate) fn standardize(&mut self, features: usize, dimension: usize) {
        let (mut values, width) = match std::mem::replace(self, Examples::Sparse(Vec::new())) {
            Examples::Dense { values, width, .. } => (values, width),
            Examples::Sparse(rows) => {
                let width = dimension;
                let mut values = vec![0.0; rows.len() * width];
                for (dense, row) in values.chunks_exact_mut(width).zip(rows) {
                    for &(column, value) in &row {
                        dense[column] = value;
                    }
                }
                (values, width)
            }
        };
        let count = (values.len() / width) as f64;
        for column in 0..features {
            let cells = || values[column..].iter().step_by(width);
            let mean = cells().sum::<f64>() / count;
            let deviation = (cells().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
            let is_constant = cells().all(|value| *value == values[column]);
            for value in values[column..].iter_mut().step_by(width) {
                *value = if is_constant { 0.0 } else { (*value - mean) / deviation };
            }
        }
        *self = Examples::Dense { values, width, has_zeros_as_entries: true };
    }

    /// Sets a column, which must be empty, to 1 in every row.
    pub(crate) fn add_intercept(&mut self, column: usize) {
        match self {
            Examples::Dense { values, width, .. } => {
                for value in values[column..].iter_mut().step_by(*width) {
                    *value = 1.0;
                }
            }
            Examples::Sparse(rows) => {
                for row in rows {
                    *row = row.iter().copied().chain([(column, 1.0)]).collect();
                }
            }
        }
    }

    /// Makes one shard for each list of rows. The lists must hold every row once.
    pub(crate) fn into_shards(self, shares: &[Vec<u32>], targets: &[f64], dimension: usize, weight: f64) -> Vec<Shard> {
        let targets = |share: &[u32]| share.iter().map(|&row| targets[row as usize]).collect();
        match self {
            Examples::Sparse(mut rows) => {
                let mut take = |&row: &u32| std::mem::take(&mut rows[row as usize]);
                shares
                    .iter()
                    .map(|share| Shard::new(share.iter().map(&mut take).collect(), targets(share), dimension, weight))
                    .collect()
            }
            Examples::Dense { mut values, width, has_zeros_as_entries } => {
                reorder(&mut values, width, shares.concat());
                let values = Arc::new(values);
                let mut end = 0;
                let shard = |share: &Vec<u32>| {
                    let start = end;
                    end += share.len() * width;
                    let rows = values[start..end].chunks_exact(width);
                    let features = if !has_zeros_as_entries
                        && Shard::is_quicker_sparse(rows.clone().flat_map(entries).count(), share.len(), width)
                    {
                        Features::Sparse(rows.map(|row| entries(row).collect()).collect())
                    } else {
                        Features::Dense { values: values.clone(), start, width }
                    };
                    Shard { features, targets: targets(share), weight }
                };
                shares.iter().map(shard).collect()
            }
        }
    }
}

fn entries(row: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    row.iter().copied().enumerate().filter(|(_, value)| *value != 0.0)
}

/// Moves the row `order[i]` to place `i`, in place.
fn reorder(values: &mut [f64], width: usize, mut order: Vec<u32>) {
    for first in 0..order.len() {
        let mut place = first;
        loop {
            let wanted = std::mem::replace(&mut order[place], place as u32) as usize;
            if wanted == first || wanted == place {
                break;
            }
            for column in 0..width {
                values.swap(place * width + column, wanted * width + column);
            }
            place = wanted;
        }
    }
}
