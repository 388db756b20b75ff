//! A running mean `g` of earlier estimates, so that a new one need only find how the gradient differs from it:
//!
//! `g ← g + rate × (d − g)`, where `d` is the round's estimate.
//!
//! At the swarm's optimum an agent's own gradient is not zero, and seeing it along one random direction is most of
//! the variance. The mean is from earlier samples, so it adds no bias.
//!
//! After a steep start the gradient falls faster than the mean can follow, and the mean is then all that an estimate
//! shows. So a step that tunes itself also shrinks the mean whenever that predicts far too large a slope.

use crate::record::{Fields, Kept, Record};
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

/// With a fixed step, the rate starts as this over the dimension. At 1, an estimate would replace the mean along its
/// direction, noise and all.
const FIRST_RATE: f64 = 0.7;
/// Later that rate is this over the round, so that the mean holds little noise.
const RATE_TIMES_ROUND: f64 = 200.0;
/// It falls no lower than this share of the first, so that the mean still follows the gradient.
const LAST_SHARE: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct ControlVariate {
    pub(super) mean: Kept<Vector>,
    first_rate: f64,
    last_rate: f64,
    /// Estimators get the mean. A learned metric needs the mean even where they do not.
    pub is_used: bool,
}

impl ControlVariate {
    pub(crate) fn new(fields: &mut Fields, dimension: usize, is_used: bool, tunes_step: bool) -> Self {
        let (rate, last_share) = if tunes_step { (TUNING.control_rate, 1.0) } else { (FIRST_RATE, LAST_SHARE) };
        let first_rate = rate / dimension as f64;
        let mean = fields.builtin_kept_vector("control variate");
        ControlVariate { mean, first_rate, last_rate: first_rate * last_share, is_used }
    }

    pub(super) fn learn(&self, record: &mut Record, estimate: &[f64], round: u64) {
        let rate = (RATE_TIMES_ROUND / round as f64).clamp(self.last_rate, self.first_rate);
        record[self.mean].update(estimate, move |mean, new| mean + rate * (new - mean));
    }

    /// A mean that every estimate refutes loses most of its size in one sweep. One that chance refutes loses little.
    pub(super) fn shrink(&self, record: &mut Record) {
        let dimension = record.layout.dimension as f64;
        record[self.mean].scale(dimension / (dimension + 2.0));
    }
}

/// Says whether the slope that the mean `predicted` is so far above the one `found` that chance seldom does that.
pub(super) fn is_refuted(predicted: f64, found: f64) -> bool {
    predicted.abs() > TUNING.outlier * TUNING.outlier * found.abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::OwnLinks;

    #[test]
    fn the_mean_follows_the_estimates_and_a_sweep_of_refutations_takes_most_of_it() {
        const DIMENSION: usize = 50;
        let mut fields = Fields::new(DIMENSION);
        let control_variate = ControlVariate::new(&mut fields, DIMENSION, true, true);
        let layout = fields.into_layout().unwrap();
        let mut numbers = [0.0; 2 * DIMENSION];
        let mut record = Record::new(&mut numbers, &layout, OwnLinks::default());
        for round in 1..=2000 {
            control_variate.learn(&mut record, &[3.0; DIMENSION], round);
        }
        assert!((record[control_variate.mean][0] - 3.0).abs() < 1e-3);
        for _ in 0..DIMENSION {
            control_variate.shrink(&mut record);
        }
        assert!((0.3..0.6).contains(&record[control_variate.mean][0]));
        assert!(is_refuted(-100.0, 1.0) && !is_refuted(2.0, -1.0) && !is_refuted(0.0, 0.0));
    }
}
