//! The loss of a linear model on an agent's rows of a data set.

use std::sync::Arc;

use multiversion::multiversion;

use crate::vector::{self, Width, sign};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    Hinge,
    Logistic,
    Squared,
    Absolute,
    Quantile(f64),
}

impl Loss {
    pub fn classifies(self) -> bool {
        matches!(self, Loss::Hinge | Loss::Logistic)
    }

    #[inline(always)]
    fn value(self, prediction: f64, target: f64) -> f64 {
        let residual = target - prediction;
        let margin = target * prediction;
        match self {
            Loss::Hinge => (1.0 - margin).max(0.0),
            Loss::Logistic => (-margin).max(0.0) + libm::log1p(libm::exp(-margin.abs())),
            Loss::Squared => residual * residual,
            Loss::Absolute => residual.abs(),
            Loss::Quantile(level) => (level * residual).max((level - 1.0) * residual),
        }
    }

    /// The derivative in the prediction.
    fn slope(self, prediction: f64, target: f64) -> f64 {
        let residual = target - prediction;
        let margin = target * prediction;
        match self {
            Loss::Hinge if margin < 1.0 => -target,
            Loss::Hinge => 0.0,
            Loss::Logistic => -target / (1.0 + libm::exp(margin)),
            Loss::Squared => -2.0 * residual,
            Loss::Absolute => -sign(residual),
            Loss::Quantile(level) if residual > 0.0 => -level,
            Loss::Quantile(level) => 1.0 - level,
        }
    }
}

pub enum Features {
    /// Padded rows, one after another from `start` on. Shards may share one array.
    Dense {
        values: Arc<Vec<f64>>,
        start: usize,
        width: usize,
    },
    Sparse(Vec<Box<[(usize, f64)]>>),
}

/// One agent's rows.
pub struct Shard {
    pub features: Features,
    pub targets: Vec<f64>,
    /// What one row's loss weighs in `F`.
    pub weight: f64,
}

impl Shard {
    /// Stores rows of `(column, value)` entries in whichever form is quicker to evaluate.
    pub fn new(rows: Vec<Box<[(usize, f64)]>>, targets: Vec<f64>, dimension: usize, weight: f64) -> Self {
        let width = vector::padded_width(dimension);
        let entries: usize = rows.iter().map(|row| row.len()).sum();
        if Shard::is_quicker_sparse(entries, rows.len(), width) {
            return Shard { features: Features::Sparse(rows), targets, weight };
        }
        let mut values = vec![0.0; rows.len() * width];
        for (dense, row) in values.chunks_exact_mut(width).zip(&rows) {
            row.iter().for_each(|&(column, value)| dense[column] = value);
        }
        Shard { features: Features::Dense { values: Arc::new(values), start: 0, width }, targets, weight }
    }

    pub fn is_quicker_sparse(entries: usize, rows: usize, width: usize) -> bool {
        entries * 4 < rows * width
    }

    #[inline(always)]
    fn predict(&self, row: usize, point: &[f64]) -> f64 {
        match &self.features {
            Features::Dense { values, start, width } => vector::dot(point, &values[start + row * width..]),
            Features::Sparse(rows) => rows[row].iter().map(|&(column, value)| value * point[column]).sum(),
        }
    }

    /// Visits the nonzero features of a row.
    pub fn for_each_entry(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.features {
            Features::Dense { values, start, width } => {
                let entries = values[start + row * width..][..*width].iter().enumerate();
                entries.filter(|(_, value)| **value != 0.0).for_each(|(column, value)| visit(column, *value));
            }
            Features::Sparse(rows) => rows[row].iter().for_each(|&(column, value)| visit(column, value)),
        }
    }
}

pub struct DataTerm {
    /// `None` for an agent that another process hosts.
    pub shards: Vec<Option<Shard>>,
    pub loss: Loss,
    /// One agent's share of each penalty.
    pub l1: f64,
    pub l2: f64,
    /// How many leading coordinates are penalised: all but the intercept.
    pub penalised: usize,
}

impl DataTerm {
    #[inline(always)]
    pub(super) fn value(&self, width: impl Width, row: usize, point: &[f64]) -> Option<f64> {
        Some(value_on(self, self.shards[row].as_ref()?, width, point))
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], out: &mut [f64]) {
        let Some(shard) = &self.shards[row] else { return };
        for (row, &target) in shard.targets.iter().enumerate() {
            let slope = shard.weight * self.loss.slope(shard.predict(row, point), target);
            shard.for_each_entry(row, |column, value| out[column] += slope * value);
        }
        vector::update(&mut out[..self.penalised], point, |sum, w| sum + self.l1 * sign(w) + self.l2 * w);
    }
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"), attrs(inline(never)))]
fn value_on<W: Width>(term: &DataTerm, shard: &Shard, width: W, point: &[f64]) -> f64 {
    let mut loss = 0.0;
    if let Features::Dense { values, start, width: stride } = &shard.features {
        for (row, &target) in values[*start..].chunks_exact(*stride).zip(&shard.targets) {
            loss += term.loss.value(width.dot(point, row), target);
        }
    } else {
        for (row, &target) in shard.targets.iter().enumerate() {
            loss += term.loss.value(shard.predict(row, point), target);
        }
    }
    let weights = &point[..term.penalised];
    shard.weight * loss + vector::sum_pairs(weights, weights, |w, _| term.l1 * w.abs() + 0.5 * term.l2 * w * w)
}
