//! The loss of a linear model on an agent's rows of a data set:
//!
//! `f(w) = weight × Σ loss(row · w, target) + l1 ‖w‖₁ + l2 ‖w‖² / 2`

use std::sync::Arc;

use crate::vector::{Arithmetic, sign, sum_over_rows};

/// An entry of a sparse row costs about as much as a block of this many in a dense one.
const DENSE_BLOCK: usize = 4;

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

    /// Returns the derivative of the loss in the prediction.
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
    /// Rows of `width` numbers follow one another from `start` on. Shards may share one array.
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
    /// One row's loss weighs this much in the swarm's objective.
    pub weight: f64,
}

impl Shard {
    /// Stores rows of `(column, value)` entries in whichever form is quicker to evaluate.
    pub fn new(rows: Vec<Box<[(usize, f64)]>>, targets: Vec<f64>, dimension: usize, weight: f64) -> Self {
        let entries: usize = rows.iter().map(|row| row.len()).sum();
        if Shard::is_quicker_sparse(entries, rows.len(), dimension) {
            return Shard { features: Features::Sparse(rows), targets, weight };
        }
        let mut values = vec![0.0; rows.len() * dimension];
        for (dense, row) in values.chunks_exact_mut(dimension).zip(&rows) {
            for &(column, value) in row {
                dense[column] = value;
            }
        }
        Shard { features: Features::Dense { values: Arc::new(values), start: 0, width: dimension }, targets, weight }
    }

    /// The two forms sum in different orders, so results depend on this choice in their last bits.
    pub fn is_quicker_sparse(entries: usize, rows: usize, width: usize) -> bool {
        entries < rows * width.div_ceil(DENSE_BLOCK)
    }

    fn predict(&self, row: usize, point: &[f64]) -> f64 {
        match &self.features {
            Features::Dense { values, start, width } => point.dot(&values[start + row * width..][..*width]),
            Features::Sparse(rows) => rows[row].iter().map(|&(column, value)| value * point[column]).sum(),
        }
    }

    /// Visits the nonzero features of a row.
    pub(crate) fn for_each_entry(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.features {
            Features::Dense { values, start, width } => {
                for (column, &value) in values[start + row * width..][..*width].iter().enumerate() {
                    if value != 0.0 {
                        visit(column, value);
                    }
                }
            }
            Features::Sparse(rows) => {
                for &(column, value) in &rows[row] {
                    visit(column, value);
                }
            }
        }
    }
}

pub struct DataTerm {
    /// An agent that another process hosts has `None`.
    pub shards: Vec<Option<Shard>>,
    pub loss: Loss,
    /// These are one agent's shares of the two penalties.
    pub l1: f64,
    pub l2: f64,
    /// This many leading coordinates are penalised, which is all but the intercept.
    pub penalised: usize,
}

impl DataTerm {
    /// Returns the value for the agent with this `index`, or `None` if another process hosts its data.
    #[inline(never)]
    pub(super) fn value(&self, index: usize, point: &[f64]) -> Option<f64> {
        let shard = self.shards[index].as_ref()?;
        let loss_of = |prediction: f64, target: f64| self.loss.value(prediction, target);
        let loss = match &shard.features {
            Features::Dense { values, start, width } => {
                assert_eq!(*width, point.len(), "a row has one feature for each coordinate");
                sum_over_rows(&values[*start..], &shard.targets, point, loss_of)
            }
            Features::Sparse(_) => {
                let mut sum = 0.0;
                for (row, &target) in shard.targets.iter().enumerate() {
                    sum += loss_of(shard.predict(row, point), target);
                }
                sum
            }
        };
        let weights = &point[..self.penalised];
        let penalty = weights.sum_pairs(weights, |w, _| self.l1 * w.abs() + 0.5 * self.l2 * w * w);
        Some(shard.weight * loss + penalty)
    }

    pub(super) fn add_subgradient(&self, index: usize, point: &[f64], sum: &mut [f64]) {
        let Some(shard) = &self.shards[index] else { return };
        for (row, &target) in shard.targets.iter().enumerate() {
            let slope = shard.weight * self.loss.slope(shard.predict(row, point), target);
            shard.for_each_entry(row, |column, value| sum[column] += slope * value);
        }
        let weights = &point[..self.penalised];
        sum[..self.penalised].update(weights, |sum, w| sum + self.l1 * sign(w) + self.l2 * w);
    }
}
