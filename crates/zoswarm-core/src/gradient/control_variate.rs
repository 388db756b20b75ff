//! A running mean `g` of earlier estimates, so that a new one need only find how the gradient differs from it:
//!
//! `g ← g + rate × (d − g)`, where `d` is the round's estimate.
//!
//! At the swarm's optimum an agent's own gradient is not zero, and seeing it along one random direction is most of
//! the variance. The mean is from earlier samples, so it adds no bias.

use crate::record::{Fields, Kept, Record};
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

/// The rate starts as this over the dimension. At 1, an estimate would replace the mean along its direction, noise
/// and all.
const FIRST_RATE: f64 = 0.7;
/// Later the rate is this over the round, so that the mean holds little noise. A step that tunes itself has its own.
const RATE_TIMES_ROUND: f64 = 200.0;
/// The rate falls no lower than this share of the first, so that the mean still follows the gradient.
const LAST_SHARE: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct ControlVariate {
    pub(super) mean: Kept<Vector>,
    first_rate: f64,
    rate_times_round: f64,
    /// Estimators get the mean. A learned metric needs the mean even where they do not.
    pub is_used: bool,
}

impl ControlVariate {
    pub(crate) fn new(fields: &mut Fields, dimension: usize, is_used: bool, tunes_step: bool) -> Self {
        let mean = fields.builtin_kept_vector("control variate");
        let rate_times_round = if tunes_step { TUNING.control_rate } else { RATE_TIMES_ROUND };
        ControlVariate { mean, first_rate: FIRST_RATE / dimension as f64, rate_times_round, is_used }
    }

    pub(super) fn learn(&self, record: &mut Record, estimate: &[f64], round: u64) {
        let rate = (self.rate_times_round / round as f64).clamp(self.first_rate * LAST_SHARE, self.first_rate);
        record[self.mean].update(estimate, move |mean, new| mean + rate * (new - mean));
    }
}
