//! The self-tuning step `ℓ / G`: a length that follows the swarm's persistence, over the typical size of a force.
//!
//! Both travel with the state, so all agents tend to one step. Unequal steps would reweight the sum.

use bytemuck::{Pod, Zeroable};

use super::drift::{IDEAL_PERSISTENCE, sure_drift};
use super::mean_square::MeanSquare;
use crate::plan::Phase;
use crate::record::{Kept, Record, Sent};
use crate::rule::setup::RuleSetup;

/// Bounds on `ℓ` that keep squares within the range of a float.
const SMALLEST: f64 = 1e-130;
const LARGEST: f64 = 1e130;
/// No step is longer than this many times `ℓ`, so that a steep wall cannot throw an agent across its set. As the step
/// cools, that lets ever larger forces count in full, so rare large slopes leave no bias.
const LONGEST_STEP: f64 = 4.0;
/// `G` forgets this many times in a window, so that it has caught up with `ℓ` by the next decision,
const MEMORIES_IN_WINDOW: f64 = 3.0;
/// but it is a mean of at least five forces.
const FASTEST_RATE: f64 = 0.2;
/// How far a decision goes to the length that its window calls for. Fitted; less in few dimensions, where one
/// displacement says little.
const STEERING: f64 = 0.7;
/// A displacement that happens to be near zero shortens the step about eight times at most.
const LEAST_PERSISTENCE: f64 = 1e-3;
/// On a sure slope `ℓ` also grows by this power of the excess, even while the step cools. Fitted.
const SLOPE_EXPONENT: f64 = 0.25;
/// The logarithm of the most that this can add. Groups that meet after a partition have a huge persistence.
const LARGEST_LOG_GROWTH: f64 = 5.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shared {
    /// A logarithm, so that agents whose sets differ by powers of ten meet halfway.
    log_length: f64,
    /// In the window before, which is the one that the pooled evidence is of.
    last_log_length: f64,
    /// `G²`.
    forces: MeanSquare,
}

pub struct StepLength {
    shared: Sent<Shared>,
    /// For observers.
    last_step: Kept<f64>,
    dimension: f64,
}

impl StepLength {
    pub fn new(setup: &mut RuleSetup) -> Self {
        let last_step = setup.fields.kept_struct("step");
        setup.profile.tuned_step = Some(last_step);
        StepLength { shared: setup.fields.sent_struct("step length"), last_step, dimension: setup.dimension as f64 }
    }

    pub fn start(&self, record: &mut Record, length: f64) {
        let log_length = libm::log(length.clamp(SMALLEST, LARGEST));
        *record.get_mut(self.shared) = Shared { log_length, last_log_length: log_length, forces: MeanSquare::zeroed() };
    }

    /// `ℓ`, before any cooling.
    pub fn length(&self, record: &Record) -> f64 {
        libm::exp(record.get(self.shared).log_length)
    }

    pub fn scale(&self, record: &mut Record, factor: f64) {
        let shared = record.get_mut(self.shared);
        shared.log_length += libm::log(factor);
        shared.last_log_length += libm::log(factor);
    }

    /// `None` before the first force.
    pub fn largest_force(&self, record: &Record, phase: Phase) -> Option<f64> {
        Some(LONGEST_STEP / phase.cooling * record.get(self.shared).forces.get()?.sqrt())
    }

    /// This round's step, from earlier forces alone. Then takes in the `size` of a force that is no more than the largest.
    #[inline(always)]
    pub fn step(&self, record: &mut Record, phase: Phase, size: f64) -> f64 {
        let shared = record.get_mut(self.shared);
        let typical = shared.forces.get().map_or(f64::INFINITY, f64::sqrt);
        let step = libm::exp(shared.log_length) * phase.cooling / typical;
        shared.forces.add(size * size, (MEMORIES_IN_WINDOW / phase.window).min(FASTEST_RATE));
        *record.get_mut(self.last_step) = step;
        step
    }

    /// Chooses the length for the next window.
    pub fn steer(&self, record: &mut Record, phase: Phase, persistence: Option<f64>, [shortest, longest]: [f64; 2]) {
        let shared = record.get_mut(self.shared);
        let next =
            persistence.map_or(shared.log_length, |persistence| self.next_log_length(shared, phase, persistence));
        shared.last_log_length = shared.log_length;
        shared.log_length =
            next.max(libm::log(shortest.max(SMALLEST))).min(libm::log((longest / phase.cooling).min(LARGEST)));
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
