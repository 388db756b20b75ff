//! Gradient estimates from noisy samples, for every rule: an estimator, a dither and a probe radius.

mod control_variate;
pub(crate) mod dither;
pub(crate) mod estimator;
mod oracle;
pub(crate) mod probe;
mod probes;
mod tally;

pub(crate) use control_variate::ControlVariate;
pub(crate) use dither::Dither;
use estimator::{Directions, Estimator, Probe};
pub(crate) use oracle::{Frame, Oracle, OracleState};
use probe::ProbeRadius;
use probes::Probes;

pub(crate) use probe::first_length;
pub(crate) use tally::Tally;
pub use tally::{Block, block_end};

use crate::objective::SampleError;
use crate::record::Record;
use crate::set::Set;
use crate::vector::{AnyWidth, Width};

pub(crate) struct Gradient {
    pub estimator: Box<dyn Estimator>,
    pub directions: Directions,
    pub dither: Dither,
    pub probe: Box<dyn ProbeRadius>,
    pub tunes_probe: bool,
    /// The greatest length of a probing direction.
    pub reach: f64,
    pub control_variate: Option<ControlVariate>,
    /// Only for black boxes.
    pub tally: Option<Tally>,
}

/// The padded vectors that an estimate works in.
#[derive(Default)]
pub(crate) struct Buffers {
    /// The point before an estimate. Probes that must stay in the set move it.
    pub center: Vec<f64>,
    direction: Vec<f64>,
    pub estimate: Vec<f64>,
    /// In a frame: how the estimate differs from the mean of earlier ones, whitened.
    pub innovation: Vec<f64>,
    /// In a frame, for the rule: the force that moves the agent.
    pub whitened_force: Vec<f64>,
    /// The probe radius of the last estimate.
    pub radius: f64,
}

impl Buffers {
    pub fn new(width: usize) -> Self {
        Buffers {
            center: vec![0.0; width],
            direction: vec![0.0; width],
            estimate: vec![0.0; width],
            innovation: vec![0.0; width],
            whitened_force: vec![0.0; width],
            radius: 0.0,
        }
    }
}

impl Gradient {
    /// Estimates the gradient at `buffers.center`. There is no estimate if the oracle has missed.
    #[inline(always)]
    pub fn estimate(
        &self,
        width: impl Width,
        oracle: &mut Oracle,
        record: &mut Record,
        buffers: &mut Buffers,
    ) -> Result<(), SampleError> {
        let Buffers { center, direction, estimate, innovation, radius, .. } = buffers;
        *radius = self.probe.radius(record, oracle, center);
        if oracle.penalty().is_some() {
            oracle.state.probes.begin(width);
        } else if oracle.local.confined && oracle.frame.is_none() {
            *radius = oracle.fit_probe(center, *radius, self.reach);
        }
        let is_controlled = self.control_variate.is_some_and(|control_variate| control_variate.is_used);
        let mean = self.mean_estimate(record.layout.kept(record.all));
        let expected = is_controlled.then_some(mean);
        let probe = Probe { radius: *radius, center, dither: &self.dither, direction, expected };
        let earlier_samples = oracle.state.samples.len();
        self.estimator.estimate(oracle, probe, estimate)?;
        if oracle.has_missed() {
            return oracle.state.probes.failure.take().map_or(Ok(()), Err);
        }
        if let Some(frame) = &oracle.frame {
            if is_controlled {
                width.copy(innovation, estimate);
            } else {
                width.copy(innovation, mean);
                frame.metric.whiten_gradient(innovation);
                width.update(innovation, estimate, |mean, estimate| estimate - mean);
            }
            frame.metric.unwhiten_gradient(estimate);
        }
        if is_controlled {
            width.update(estimate, mean, |change, mean| mean + change);
        }
        if let Some(tally) = &self.tally {
            tally.add_estimate(
                record,
                oracle.settings.round,
                center,
                estimate,
                &oracle.state.samples[earlier_samples..],
            );
        }
        let is_test_due = self.tunes_probe && self.probe.samples(oracle.settings.round) > 0;
        if is_test_due && !std::mem::replace(&mut oracle.state.has_tuned, true) {
            self.tune_probe(oracle, record, center, direction)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn tune_probe(
        &self,
        oracle: &mut Oracle,
        record: &mut Record,
        center: &mut [f64],
        direction: &mut [f64],
    ) -> Result<(), SampleError> {
        // The test's own hits and misses say nothing of the estimate.
        let of_estimate = std::mem::replace(&mut oracle.state.probes, Probes::new(center.len()));
        oracle.state.probes.begin(AnyWidth::for_len(center.len()));
        let outcome = self.probe.tune(oracle, record, center, direction);
        oracle.state.probes = of_estimate;
        if let Some((tally, samples)) = self.tally.zip(oracle.state.at_center) {
            tally.add_test(record, samples);
        }
        outcome
    }

    /// The mean of earlier estimates, from the kept part of a record. Empty if there is none.
    #[inline(always)]
    pub fn mean_estimate<'a>(&self, kept: &'a [f64]) -> &'a [f64] {
        self.control_variate.map_or(&[], |control_variate| control_variate.mean(kept))
    }

    /// The mean square that the samples' noise adds to an estimate with this probe radius, as far as it is known.
    #[inline(always)]
    pub fn noise_variance(&self, record: &Record, radius: f64) -> f64 {
        let dimension = record.layout.dimension as f64;
        let gain = match self.directions {
            Directions::Dithered { is_one_sided: false } => 0.5 * dimension * dimension,
            Directions::Dithered { is_one_sided: true } => 2.0 * dimension * dimension,
            Directions::Axes => 0.5 * dimension,
            Directions::None => return 0.0,
        };
        gain * self.probe.noise_variance(record) / (radius * self.reach).powi(2)
    }

    /// Tells the probe of a Euclidean step that has taken the state here `from` there.
    #[inline(always)]
    pub fn note_move(&self, width: impl Width, record: &mut Record, from: &[f64], set: &Set) {
        if self.tunes_probe {
            let length = width.distance(record.state(), from);
            self.probe.note_move(record, length.min(set.radius().unwrap_or(f64::INFINITY)));
        }
    }

    /// Takes in an estimate that the rule has used.
    #[inline(always)]
    pub fn learn(&self, width: impl Width, record: &mut Record, estimate: &[f64], round: u64) {
        if let Some(control_variate) = &self.control_variate {
            control_variate.learn(width, record, estimate, round);
        }
    }
}
