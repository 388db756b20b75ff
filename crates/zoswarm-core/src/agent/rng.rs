//! A rule's own random numbers.

use rand::{Rng as _, RngExt};

use crate::draw;
use crate::random::Stream;

/// Random numbers that are seeded for one agent and round, so that a run stays reproducible.
pub struct Rng(pub(super) Stream);

impl Rng {
    /// Draws uniformly from `[0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Draws from the normal distribution, with mean 0 and variance 1.
    pub fn normal(&mut self) -> f64 {
        draw::normal(&mut self.0)
    }

    /// Draws 64 random bits, which can seed a generator of your choice.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }
}

impl std::fmt::Debug for Rng {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Rng").finish_non_exhaustive()
    }
}
