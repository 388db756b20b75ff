//! A rule's own random numbers.

use rand::{Rng as _, RngExt};

use crate::Noise;
use crate::random::Stream;

/// Random numbers that are seeded for one agent and round, so that a run stays reproducible.
pub struct Rng(pub(super) Stream);

impl Rng {
    /// Uniform on `[0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Normal, with mean 0 and variance 1.
    pub fn normal(&mut self) -> f64 {
        Noise::Gaussian.draw(&mut self.0)
    }

    /// 64 random bits, which can seed a generator of your choice.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }
}

impl std::fmt::Debug for Rng {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Rng").finish_non_exhaustive()
    }
}
