//! What is settled about a round before it starts. It never depends on an agent's state.

use crate::network::Traffic;
use crate::random::Key;

/// The whole of a round's plan, which only engines and observers see.
#[derive(Clone, Default)]
pub struct RoundPlan {
    pub traffic: Traffic,
    pub settings: RoundSettings,
}

/// The part that every agent is given. It follows from the seed, the `[algorithm]` table and the round's number, so
/// an agent could work it out for itself.
#[derive(Clone, Copy, Default)]
pub struct RoundSettings {
    /// Counting from 1. Agents start in round 0.
    pub round: u64,
    pub(crate) seed: u64,
    /// The gains of this round, where they are fixed; else 0.
    pub(crate) step: f64,
    pub(crate) probe: f64,
    /// Only where the rule has windows.
    pub(crate) phase: Phase,
    pub(crate) dither_key: Key,
    pub(crate) noise_key: Key,
}

/// Where a round lies among the windows of self-tuning.
#[derive(Clone, Copy, Default)]
pub(crate) struct Phase {
    pub round: u64,
    /// The length of its window.
    pub window: f64,
    pub ends_window: bool,
    /// The share of the step length that is used: 1 until the cooling begins.
    pub cooling: f64,
}

impl RoundPlan {
    pub fn round(&self) -> u64 {
        self.settings.round
    }
}
