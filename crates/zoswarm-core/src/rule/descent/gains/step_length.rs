//! The self-tuning step size, `a = ℓ × cooling / G`.
//!
//! `G` is the root mean square of recent forces, so a typical step has the length `ℓ`. The cooling falls from 1 to 0
//! towards the end of a run. After each epoch, `ℓ` moves part of the way to the length that the swarm's
//! [persistence](super::drift) calls for, which is `ℓ × √(persistence / ideal persistence)`.
//!
//! `ℓ` and `G` travel with the state, so all agents tend to one step. Unequal steps would reweight the sum.

use bytemuck::{Pod, Zeroable};

use super::drift::sure_drift;
use super::mean_square::MeanSquare;
use crate::plan::Phase;
use crate::record::{Kept, Record, Sent};
use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;

/// These bounds on `ℓ` keep squares within the range of a float.
const SMALLEST: f64 = 1e-130;
const LARGEST: f64 = 1e130;
/// `G` forgets this many times in an epoch, so that it has caught up with `ℓ` by the next decision.
const MEMORIES_IN_EPOCH: f64 = 3.0;
/// One decision takes the persistence to be within this range. A displacement may happen to be near zero, and groups
/// that meet after a partition have a huge one.
const PERSISTENCES: [f64; 2] = [1e-3, 1e9];

/// This is the name of its shared field.
pub(crate) const STEP_LENGTH: &str = "step length";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shared {
    /// `ℓ` is mixed as a logarithm, so that agents whose sets differ by powers of ten meet halfway.
    log_length: f64,
    /// This is its value in the epoch before, which is the one that the pooled persistence tells of.
    last_log_length: f64,
    /// This is `G²`.
    forces: MeanSquare,
}

pub(super) struct StepLength {
    shared: Sent<Shared>,
    /// Only observers read this.
    last_step: Kept<f64>,
    dimension: f64,
}

impl StepLength {
    pub(crate) fn new(setup: &mut RuleSetup) -> Self {
        let last_step = setup.fields.kept_struct("step");
        setup.profile.tuned_step = Some(last_step);
        StepLength { shared: setup.fields.sent_struct(STEP_LENGTH), last_step, dimension: setup.dimension as f64 }
    }

    pub(crate) fn start(&self, record: &mut Record, length: f64) {
        let log_length = libm::log(length.clamp(SMALLEST, LARGEST));
        record[self.shared] = Shared { log_length, last_log_length: log_length, forces: MeanSquare::zeroed() };
    }

    /// Returns `ℓ`.
    pub(crate) fn length(&self, record: &Record) -> f64 {
        libm::exp(record[self.shared].log_length)
    }

    /// Multiplies `ℓ` by `factor`, in such a way that the next decision does not undo it.
    pub(crate) fn scale(&self, record: &mut Record, factor: f64) {
        let shared = &mut record[self.shared];
        shared.log_length += libm::log(factor);
        shared.last_log_length += libm::log(factor);
    }

    /// Returns the size to which a larger force is cut down, so that a steep wall cannot throw an agent across its set.
    ///
    /// As the step cools, ever larger forces count in full, so rare large slopes leave no bias. There is no limit on
    /// the first force.
    pub(crate) fn largest_force(&self, record: &Record, phase: Phase) -> f64 {
        match record[self.shared].forces.get() {
            Some(mean_square) => TUNING.outlier / phase.cooling * mean_square.sqrt(),
            None => f64::INFINITY,
        }
    }

    /// Returns this round's step size, and then adds the `size` of this round's force to `G`.
    ///
    /// A step size that depended on the round's own samples would bias the step. So the very first one is 0.
    pub(crate) fn step(&self, record: &mut Record, phase: Phase, size: f64) -> f64 {
        let typical_force = record[self.shared].forces.get().map_or(f64::INFINITY, f64::sqrt);
        let step = self.length(record) * phase.cooling / typical_force;
        record[self.shared].forces.add(size * size, (MEMORIES_IN_EPOCH / phase.epoch_len).min(TUNING.recent_rate));
        record[self.last_step] = step;
        step
    }

    /// Chooses `ℓ` for the next epoch, within the bounds that are given.
    pub(crate) fn steer(&self, record: &mut Record, persistence: Option<f64>, shortest: f64, longest: f64) {
        let shared = &mut record[self.shared];
        let next = match persistence {
            Some(persistence) => shared.next_log_length(persistence, self.dimension),
            None => shared.log_length,
        };
        shared.last_log_length = shared.log_length;
        shared.log_length = next.max(libm::log(shortest.max(SMALLEST))).min(libm::log(longest.min(LARGEST)));
    }
}

impl Shared {
    fn next_log_length(&self, persistence: f64, dimension: f64) -> f64 {
        let persistence = persistence.clamp(PERSISTENCES[0], PERSISTENCES[1]);
        let sure = sure_drift(dimension);
        let called_for = self.last_log_length + 0.5 * libm::log(persistence.min(sure) / TUNING.ideal_persistence);
        // In few dimensions one displacement says little.
        let steering = TUNING.steering * dimension / (dimension + 1.0);
        let growth = TUNING.slope_exponent * libm::log(persistence / sure).max(0.0);
        self.log_length + steering * (called_for - self.log_length) + growth
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn next(log_length: f64, last_log_length: f64, persistence: f64) -> f64 {
        Shared { log_length, last_log_length, forces: MeanSquare::zeroed() }.next_log_length(persistence, 10.0)
    }

    #[test]
    fn the_length_rests_at_the_ideal_persistence_and_grows_with_a_higher_one() {
        let ideal = TUNING.ideal_persistence;
        assert_eq!(next(1.0, 1.0, ideal), 1.0);
        let lengths = [0.0, ideal / 2.0, ideal, 2.0 * ideal, 100.0, 1e4, f64::INFINITY].map(|it| next(1.0, 1.0, it));
        assert!(lengths.is_sorted_by(|shorter, longer| shorter < longer) && lengths.iter().all(|it| it.is_finite()));
    }

    #[test]
    fn a_call_that_the_last_decision_has_met_changes_nothing() {
        // A persistence of four times the ideal one calls for twice the length that it was measured with.
        assert!((next(libm::log(2.0), 0.0, 4.0 * TUNING.ideal_persistence) - libm::log(2.0)).abs() < 1e-15);
    }
}
