//! A running mean of earlier estimates, so that a new one need only find how the gradient differs from it.
//!
//! At the swarm's optimum an agent's own gradient is not zero, and seeing it along one random direction is most of
//! the variance. The mean is from earlier samples, so it adds no bias.

use crate::record::{Field, Fields, Kept, Record};
use crate::vector::{Width, padded_width};

/// Over the dimension, the rate at first. At 1 an estimate would replace the mean along its direction, noise and all.
const FIRST_RATE: f64 = 0.7;
/// The rate falls as this over the round, so that the mean holds little noise,
const RATE_TIMES_ROUND: f64 = 200.0;
/// down to this share of the first, so that it still follows the gradient.
const LAST_SHARE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct ControlVariate {
    mean: Kept<[f64]>,
    first_rate: f64,
    /// Whether estimators get it. A learned metric needs the mean in any case.
    pub is_used: bool,
    /// Whether the scenario asks for it. Checkpoints of format 1 hold it only then.
    pub is_wanted: bool,
}

impl ControlVariate {
    pub fn new(fields: &mut Fields, dimension: usize, is_wanted: bool) -> Self {
        let mean = fields.kept_block("control variate", padded_width(dimension));
        ControlVariate { mean, first_rate: FIRST_RATE / dimension as f64, is_used: is_wanted, is_wanted }
    }

    /// From the kept part of a record.
    #[inline(always)]
    pub fn mean<'a>(&self, kept: &'a [f64]) -> &'a [f64] {
        &kept[self.mean.place().range()]
    }

    #[inline(always)]
    pub fn learn(&self, width: impl Width, record: &mut Record, estimate: &[f64], round: u64) {
        let rate = (RATE_TIMES_ROUND / round as f64).clamp(self.first_rate * LAST_SHARE, self.first_rate);
        width.update(record.numbers_mut(self.mean), estimate, |mean, new| mean + rate * (new - mean));
    }
}
