//! The self-tuning step size, `a = ℓ × cooling / G`.
//!
//! `G` is the root mean square of recent forces, so a typical step has the length `ℓ`. The cooling falls from 1 to 0
//! towards the end of a run. After each epoch, `ℓ` moves part of the way to the length that the swarm's
//! [trend](super::drift) calls for, which is `ℓ √call`, with
//!
//! `call = min(persistence / ideal persistence, max(straightness^2.5, ½))`
//!
//! So the step grows only while the path is straighter than a random walk, and falls fast only if it oscillates.
//! It also grows less if the agent has just slowed down.
//!
//! `ℓ` and `G` travel with the state, so all agents tend to one step. Unequal steps would reweight the sum.

use bytemuck::{Pod, Zeroable};

use super::drift::Trend;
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
/// A displacement may happen to be near zero, so one decision takes the persistence to be at least this.
const LEAST_PERSISTENCE: f64 = 1e-3;

/// It would take the step several epochs to grow by this factor.
const FAR_TOO_SHORT: f64 = 100.0;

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

    /// Returns `G`, unless all forces have been zero.
    pub(crate) fn typical_force(&self, record: &Record) -> Option<f64> {
        record[self.shared].forces.get().map(f64::sqrt)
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
        let typical_force = self.typical_force(record).unwrap_or(f64::INFINITY);
        let step = self.length(record) * phase.cooling / typical_force;
        record[self.shared].forces.add(size * size, (MEMORIES_IN_EPOCH / phase.epoch_len).min(TUNING.recent_rate));
        record[self.last_step] = step;
        step
    }

    /// Chooses `ℓ` for the next epoch, within the bounds that are given. The agent's latest displacement is `pace` times
    /// as long as the one before.
    pub(crate) fn steer(&self, record: &mut Record, trend: Option<Trend>, pace: f64, shortest: f64, longest: f64) {
        let shared = &mut record[self.shared];
        let next = match trend {
            Some(trend) => shared.next_log_length(trend, pace, self.dimension),
            None => shared.log_length,
        };
        shared.last_log_length = shared.log_length;
        shared.log_length = next.max(libm::log(shortest.max(SMALLEST))).min(libm::log(longest.min(LARGEST)));
    }
}

impl Shared {
    fn next_log_length(&self, trend: Trend, pace: f64, dimension: f64) -> f64 {
        // Pooling takes an epoch, so the trend may tell of a slope that is used up by now. If the agent has slowed
        // down, less is left of it, but no less than of a random walk.
        let left = (trend.persistence * libm::pow(pace, TUNING.slowing_exponent)).max(1.0);
        let by_epoch = trend.persistence.min(left).max(LEAST_PERSISTENCE) / TUNING.ideal_persistence;
        let by_path = libm::pow(trend.straightness, TUNING.straightness_exponent).max(TUNING.wandering_call);
        let called_for = self.last_log_length + 0.5 * libm::log(by_epoch.min(by_path));
        // In few dimensions one displacement says little.
        let steering = TUNING.steering * dimension / (dimension + 1.0);
        self.log_length + steering * (called_for - self.log_length)
    }
}

/// Returns the least `ℓ` of an agent that has been displaced by this `distance`, with steps of this `length`.
///
/// When a partition heals or an agent joins, mixing moves an agent much farther than its own steps would, so it needs
/// longer steps. The trend misses that, since the two groups' moves cancel when pooled. It matters only if there is no
/// time for the step to grow by itself: during the cooling, or if it is far too short.
pub(super) fn shortest_when_pulled(distance: f64, length: f64, phase: Phase) -> f64 {
    let needed = distance / phase.epoch_len.sqrt();
    let tolerable = if phase.cooling < 1.0 { TUNING.outlier } else { FAR_TOO_SHORT };
    if needed > tolerable * length { needed } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    const IDEAL: f64 = TUNING.ideal_persistence;

    /// Returns the change in `log ℓ`, if the last decision has changed that by `last_change`.
    fn change(persistence: f64, straightness: f64, last_change: f64) -> f64 {
        let shared = Shared { log_length: 0.0, last_log_length: -last_change, forces: MeanSquare::zeroed() };
        shared.next_log_length(Trend { persistence, straightness }, 1.0, 10.0)
    }

    #[test]
    fn on_a_straight_path_the_length_rests_at_the_ideal_persistence_and_grows_with_a_higher_one() {
        assert_eq!(change(IDEAL, 4.0, 0.0), 0.0);
        let changes = [0.0, IDEAL / 2.0, IDEAL, 2.0 * IDEAL, f64::INFINITY].map(|it| change(it, 4.0, 0.0));
        assert!(changes.is_sorted_by(|less, more| less < more) && changes.iter().all(|it| it.is_finite()));
    }

    #[test]
    fn a_swarm_that_gets_nowhere_shortens_its_step_however_far_it_moves() {
        assert_eq!(change(1e6, 1.0, 0.0), 0.0);
        let wandering = change(1e6, 0.0, 0.0);
        assert!(wandering < 0.0 && change(IDEAL / 100.0, 0.0, 0.0) < wandering);
    }

    #[test]
    fn a_swarm_that_has_arrived_is_steered_like_a_random_walk() {
        let shared = Shared::zeroed();
        let change_at = |pace| shared.next_log_length(Trend { persistence: 10.0, straightness: 4.0 }, pace, 10.0);
        assert!(change_at(1.0) > 0.0 && change_at(3.0) == change_at(1.0));
        assert_eq!(change_at(0.01), change(1.0, 4.0, 0.0));
    }

    #[test]
    fn a_call_that_the_last_decision_has_met_changes_nothing() {
        // A persistence of four times the ideal one calls for twice the length that it was measured with.
        assert!(change(4.0 * IDEAL, 4.0, libm::log(2.0)).abs() < 1e-15);
    }

    #[test]
    fn a_long_pull_lengthens_the_step_during_the_cooling_and_a_far_longer_one_at_any_time() {
        let cooling = Phase { epoch_len: 100.0, cooling: 0.5, ..Phase::default() };
        assert_eq!(shortest_when_pulled(500.0, 1.0, cooling), 50.0);
        assert_eq!(shortest_when_pulled(10.0, 1.0, cooling), 0.0);
        assert_eq!(shortest_when_pulled(500.0, 1.0, Phase { cooling: 1.0, ..cooling }), 0.0);
        assert_eq!(shortest_when_pulled(500.0, 1e-3, Phase { cooling: 1.0, ..cooling }), 50.0);
    }
}
