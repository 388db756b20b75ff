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

impl Estimator {
    /// How far along a random direction the two samples lie. `None` for the estimators that draw none.
    #[inline(always)]
    pub(super) fn offsets(self, radius: f64) -> Option<(f64, f64)> {
        match self {
            Estimator::TwoSided => Some((radius, -radius)),
            Estimator::RightSided => Some((radius, 0.0)),
            Estimator::LeftSided => Some((0.0, -radius)),
            Estimator::Coordinate | Estimator::Subgradient => None,
        }
    }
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
    /// Estimate only how the gradient differs from the running mean of earlier estimates.
    pub control_variate: bool,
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
