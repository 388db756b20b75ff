//! The rates at which price tracking learns in each round. They follow from the settings, so all agents have the same.
//!
//! A price that moves faster than the network mixes can set off a wave around it. No agent knows how fast that is, so
//! the rate falls as `1/k`, and at some round is slow enough for any network. Noise calls for the same fall. Delays
//! need no allowance, since the mass that is under way learns nothing, which slows the prices by itself.

use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;

/// No rate is above this, at which even a complete graph is near swinging.
const FASTEST: f64 = 0.1;
/// The rate of the prices is this over the round. Without noise, errors then fall as a high power of the round.
const PRICE_SCALE: f64 = 40.0;
/// On one-way links a wave grows where it would otherwise only fade slowly, so there the scale is this.
const DIRECTED_PRICE_SCALE: f64 = 12.0;
/// An agent forgets how its objective behaved at this rate over the round.
const MEMORY_SCALE: f64 = 15.0;
/// Under an objective that changes, the rates stay as they are in this round.
const LAST_SLOWING: u64 = 500;

pub(super) struct Pace {
    price_scale: f64,
    /// This is the run's last round. It is `None` if the objective changes, and so nothing cools.
    horizon: Option<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct Rates {
    /// This is `η`.
    pub price: f64,
    pub memory: f64,
    /// It is 1 at first, and falls to 0 at the end of the run. Moves shrink with it and the penalty grows, so that the
    /// noise dies out while the limits are met ever more closely.
    pub cooling: f64,
}

impl Pace {
    pub(super) fn new(setup: &RuleSetup) -> Self {
        Pace {
            price_scale: if setup.briefing.is_symmetric { PRICE_SCALE } else { DIRECTED_PRICE_SCALE },
            horizon: (!setup.is_varying).then_some(setup.horizon),
        }
    }

    pub(super) fn at(&self, round: u64) -> Rates {
        let age = if self.horizon.is_some() { round } else { round.min(LAST_SLOWING) } as f64;
        let cooling = self.horizon.map_or(1.0, |horizon| {
            let rounds_left = (horizon + 1).saturating_sub(round).max(1) as f64;
            (rounds_left / (TUNING.cooling_share * horizon as f64)).min(1.0)
        });
        // A growing penalty makes the quotes noisy, so the prices follow them more slowly then.
        let price = (self.price_scale / age).min(FASTEST) * cooling.sqrt();
        Rates { price, memory: (MEMORY_SCALE / age).min(FASTEST), cooling }
    }
}
