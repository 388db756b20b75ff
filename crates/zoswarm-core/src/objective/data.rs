//! The loss of a linear model on an agent's rows of a data set:
//!
//! `f(w) = weight × Σ loss(row · w, target) + l1 ‖w‖₁ + l2 ‖w‖² / 2`

use std::sync::Arc;

use crate::vector::{Arithmetic, Bounded, dot_rows, sign};

/// An entry of a sparse row costs about as much as a block of this many in a dense one.
const DENSE_BLOCK: usize = 4;
/// This many rows are predicted before their losses are taken, so that the processor can overlap work of one kind.
const BLOCK_OF_ROWS: usize = 32;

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
            Loss::Logistic => logistic(margin, libm::exp(-margin.abs())),
            Loss::Squared => residual * residual,
            Loss::Absolute => residual.abs(),
            Loss::Quantile(level) => (level * residual).at_least((level - 1.0) * residual),
        }
    }

    /// Adds the losses of some rows to the `sums`, in order. Each row has a prediction for each sum.
    fn add_up<const N: usize>(self, predictions: &[[f64; N]], targets: &[f64], sums: &mut [f64; N]) {
        if self == Loss::Logistic {
            return add_up_logistic(predictions, targets, sums);
        }
        for (row, &target) in predictions.iter().zip(targets) {
            for (sum, &prediction) in sums.iter_mut().zip(row) {
                *sum += self.value(prediction, target);
            }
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

/// `tail` is `exp(−|margin|)`, which cannot overflow.
fn logistic(margin: f64, tail: f64) -> f64 {
    (-margin).max(0.0) + libm::log1p(tail)
}

/// Takes all exponentials before any logarithm, so that none has to be waited for. That saves up to a third of the time.
fn add_up_logistic<const N: usize>(predictions: &[[f64; N]], targets: &[f64], sums: &mut [f64; N]) {
    let mut tails = [[0.0; N]; BLOCK_OF_ROWS];
    for ((tails, row), target) in tails.iter_mut().zip(predictions).zip(targets) {
        *tails = row.map(|prediction| libm::exp(-(target * prediction).abs()));
    }
    for ((tails, row), target) in tails.iter().zip(predictions).zip(targets) {
        for point in 0..N {
            sums[point] += logistic(target * row[point], tails[point]);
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

    /// Fills in what each of the `points` predicts for the rows from `first` on. Each row is read once.
    fn predict_rows<const N: usize>(&self, first: usize, points: [&[f64]; N], predictions: &mut [[f64; N]]) {
        match &self.features {
            Features::Dense { values, start, width } => {
                assert_eq!(*width, points[0].len(), "a row has one feature for each coordinate");
                dot_rows(&values[start + first * width..], points, predictions);
            }
            Features::Sparse(_) => {
                for (row, predicted) in (first..).zip(predictions) {
                    *predicted = points.map(|point| self.predict(row, point));
                }
            }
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
    /// Returns the values for the agent with this `index`, or `None` if another process hosts its data.
    #[inline(never)]
    pub(super) fn values<const N: usize>(&self, index: usize, points: [&[f64]; N]) -> Option<[f64; N]> {
        let shard = self.shards[index].as_ref()?;
        let mut losses = [0.0; N];
        let mut predictions = [[0.0; N]; BLOCK_OF_ROWS];
        for (block, targets) in shard.targets.chunks(BLOCK_OF_ROWS).enumerate() {
            let predictions = &mut predictions[..targets.len()];
            shard.predict_rows(block * BLOCK_OF_ROWS, points, predictions);
            self.loss.add_up(predictions, targets, &mut losses);
        }
        Some(std::array::from_fn(|point| {
            let weights = &points[point][..self.penalised];
            let penalty = weights.sum_pairs(weights, |w, _| self.l1 * w.abs() + 0.5 * self.l2 * w * w);
            shard.weight * losses[point] + penalty
        }))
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
