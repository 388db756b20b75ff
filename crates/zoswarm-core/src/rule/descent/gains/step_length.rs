//! The self-tuning step size, `a = ℓ × cooling / G`.
//!
//! `G` is the root mean square of recent forces, so a typical step has the length `ℓ`. The cooling falls from 1 to 0
//! over the second half of a run. After each epoch, `ℓ` moves part of the way to the length that the swarm's
//! [persistence](super::drift) calls for, which is `ℓ × √(persistence / ideal persistence)`.
//!
//! `ℓ` and `G` travel with the state, so all agents tend to one step. Unequal steps would reweight the sum.

use bytemuck::{Pod, Zeroable};

use super::drift::{IDEAL_PERSISTENCE, sure_drift};
use super::mean_square::MeanSquare;
use crate::plan::Phase;
use crate::record::{Kept, Record, Sent};
use crate::rule::setup::RuleSetup;

/// These bounds on `ℓ` keep squares within the range of a float.
const SMALLEST: f64 = 1e-130;
const LARGEST: f64 = 1e130;
/// No step is longer than this many times `ℓ`, so that a steep wall cannot throw an agent across its set. As the step
/// cools, that lets ever larger forces count in full, so rare large slopes leave no bias.
const LONGEST_STEP: f64 = 4.0;
/// `G` forgets this many times in an epoch, so that it has caught up with `ℓ` by the next decision.
const MEMORIES_IN_EPOCH: f64 = 3.0;
/// However short the epoch, `G` is a mean of about five forces or more.
const FASTEST_RATE: f64 = 0.2;
/// A decision goes this share of the way to the length that its epoch calls for, and less in few dimensions, where one
/// displacement says little. It is fitted.
const STEERING: f64 = 0.7;
/// A displacement that happens to be near zero shortens the step about eight times at most.
const LEAST_PERSISTENCE: f64 = 1e-3;
/// On a sure slope `ℓ` also grows by this power of the excess, even while the step cools. It is fitted.
const SLOPE_EXPONENT: f64 = 0.25;
/// That growth adds at most this to `log ℓ`, since groups that meet after a partition have a huge persistence.
const LARGEST_LOG_GROWTH: f64 = 5.0;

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
        StepLength { shared: setup.fields.sent_struct("step length"), last_step, dimension: setup.dimension as f64 }
    }

    pub(crate) fn start(&self, record: &mut Record, length: f64) {
        let log_length = libm::log(length.clamp(SMALLEST, LARGEST));
        record[self.shared] = Shared { log_length, last_log_length: log_length, forces: MeanSquare::zeroed() };
    }

    /// Returns `ℓ`.
    pub(crate) fn length(&self, record: &Record) -> f64 {
        libm::exp(record[self.shared].log_length)
    }

    /// Multiplies `ℓ` by `factor`.
    pub(crate) fn scale(&self, record: &mut Record, factor: f64) {
        let shared = &mut record[self.shared];
        shared.log_length += libm::log(factor);
        shared.last_log_length += libm::log(factor);
    }

    /// Returns the size to which a larger force is cut down. There is no limit on the first force.
    pub(crate) fn largest_force(&self, record: &Record, phase: Phase) -> f64 {
        match record[self.shared].forces.get() {
            Some(mean_square) => LONGEST_STEP / phase.cooling * mean_square.sqrt(),
            None => f64::INFINITY,
        }
    }

    /// Returns this round's step size, and then adds the `size` of this round's force to `G`.
    ///
    /// A step size that depended on the round's own samples would bias the step. So the very first one is 0.
    pub(crate) fn step(&self, record: &mut Record, phase: Phase, size: f64) -> f64 {
        let shared = &mut record[self.shared];
        let typical_force = shared.forces.get().map_or(f64::INFINITY, f64::sqrt);
        let step = libm::exp(shared.log_length) * phase.cooling / typical_force;
        shared.forces.add(size * size, (MEMORIES_IN_EPOCH / phase.epoch_len).min(FASTEST_RATE));
        record[self.last_step] = step;
        step
    }

    /// Chooses `ℓ` for the next epoch, within the bounds that are given.
    pub(crate) fn steer(
        &self,
        record: &mut Record,
        phase: Phase,
        persistence: Option<f64>,
        shortest: f64,
        longest: f64,
    ) {
        let shared = &mut record[self.shared];
        let next = match persistence {
            Some(persistence) => self.next_log_length(shared, phase, persistence),
            None => shared.log_length,
        };
        let lower_bound = libm::log(shortest.max(SMALLEST));
        let upper_bound = libm::log((longest / phase.cooling).min(LARGEST));
        shared.last_log_length = shared.log_length;
        shared.log_length = next.max(lower_bound).min(upper_bound);
    }

    fn next_log_length(&self, shared: &Shared, phase: Phase, persistence: f64) -> f64 {
        let sure = sure_drift(self.dimension);
        // A cooled step is short on purpose, and steering must not undo that.
        let most = if phase.cooling < 1.0 { IDEAL_PERSISTENCE } else { sure };
        let called_for =
            shared.last_log_length + 0.5 * libm::log(persistence.clamp(LEAST_PERSISTENCE, most) / IDEAL_PERSISTENCE);
        let steering = STEERING * self.dimension / (self.dimension + 1.0);
        let growth = (SLOPE_EXPONENT * libm::log(persistence / sure)).clamp(0.0, LARGEST_LOG_GROWTH);
        shared.log_length + steering * (called_for - shared.log_length) + growth
    }
}
