//! What is settled about a round before it starts. It never depends on an agent's state.

use std::sync::Arc;

use crate::network::{Farewells, Traffic};
use crate::random::{Key, Purpose};

/// The whole of a round's plan, which only engines and observers see.
#[derive(Clone, Default)]
pub struct RoundPlan {
    pub traffic: Traffic,
    /// Each agent is given its own of these.
    pub farewells: Arc<Farewells>,
    pub settings: RoundSettings,
}

/// The part that every agent is given. It follows from the seed, the `[algorithm]` table and the round's number, so
/// an agent could work it out for itself.
#[derive(Clone, Copy, Default)]
pub struct RoundSettings {
    /// Rounds count from 1. Agents start in round 0.
    pub round: u64,
    pub(crate) seed: u64,
    /// These are the step size and the probe radius of this round where they are fixed, and otherwise 0.
    pub(crate) step: f64,
    pub(crate) probe: f64,
    /// It is all zeros unless the rule has epochs.
    pub(crate) phase: Phase,
    pub(crate) dither_key: Key,
    pub(crate) noise_key: Key,
}

impl RoundSettings {
    /// Returns the key of one agent's draws for this `purpose` in this round.
    pub(crate) fn key(&self, purpose: Purpose, agent: usize) -> Key {
        Key::new(self.seed, purpose).child(self.round).child(agent as u64)
    }
}

/// Where a round lies among the epochs of self-tuning.
#[derive(Clone, Copy, Default)]
pub(crate) struct Phase {
    pub round: u64,
    /// Its epoch has this many rounds.
    pub epoch_len: f64,
    pub ends_epoch: bool,
    /// The epoch before ended in this round. It is 0 during the first.
    pub last_end: u64,
    /// The step is multiplied by this. It is 1 at first, and falls towards 0 at the end of the run.
    pub cooling: f64,
}

impl RoundPlan {
    pub fn round(&self) -> u64 {
        self.settings.round
    }
}
