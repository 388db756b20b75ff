//! What is settled about a round before it starts. It never depends on an agent's state.

use crate::network::Traffic;
use crate::random::Key;

#[derive(Clone, Default)]
pub struct RoundPlan {
    pub traffic: Traffic,
    pub(crate) seed: u64,
    /// The gains of this round, where they are fixed; else 0.
    pub(crate) step: f64,
    pub(crate) probe: f64,
    pub(crate) dither_key: Key,
    pub(crate) noise_key: Key,
}

impl RoundPlan {
    /// Counting from 1. Agents start in round 0.
    #[inline(always)]
    pub fn round(&self) -> u64 {
        self.traffic.round
    }
}
