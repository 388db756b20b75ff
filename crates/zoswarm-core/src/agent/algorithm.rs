//! The choices that make up an algorithm.

use super::{Dither, probe_tuner};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimator {
    TwoSided,
    RightSided,
    LeftSided,
    Coordinate,
    Subgradient,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mixing {
    Average,
    PushSum,
    Tracking,
}

/// `scale / (k + offset)^exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    pub scale: f64,
    pub exponent: f64,
    pub offset: f64,
}

impl PowerLaw {
    pub fn at(&self, round: u64) -> f64 {
        let base = round as f64 + self.offset;
        // Roots are several times quicker than a general power, which counts in a swarm of five.
        self.scale
            / match self.exponent {
                0.0 => 1.0,
                0.25 => base.sqrt().sqrt(),
                0.5 => base.sqrt(),
                1.0 => base,
                1.5 => base * base.sqrt(),
                exponent => libm::pow(base, exponent),
            }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gain {
    Auto,
    Fixed(PowerLaw),
}

#[derive(Clone, Copy, Debug)]
pub struct Algorithm {
    pub estimator: Estimator,
    pub mixing: Mixing,
    pub dither: Dither,
    pub step: Gain,
    pub probe: Gain,
}

impl Algorithm {
    pub fn is_self_tuning(&self) -> bool {
        self.step == Gain::Auto || self.tunes_probe()
    }

    pub fn tunes_probe(&self) -> bool {
        self.probe == Gain::Auto && self.estimator != Estimator::Subgradient
    }

    /// One agent's samples in `round`, tuning included.
    pub fn samples(&self, dimension: usize, round: u64) -> u64 {
        let tuning = if self.tunes_probe() && probe_tuner::is_due(round) { probe_tuner::SAMPLES } else { 0 };
        tuning
            + match self.estimator {
                Estimator::Coordinate => 2 * dimension as u64,
                Estimator::Subgradient => 1,
                _ => 2,
            }
    }

    pub(crate) fn mean_samples(&self, dimension: usize) -> f64 {
        (1..=probe_tuner::PERIOD).map(|round| self.samples(dimension, round)).sum::<u64>() as f64
            / probe_tuner::PERIOD as f64
    }
}
