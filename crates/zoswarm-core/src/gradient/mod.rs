//! Gradient estimates from noisy samples, for every rule: an estimator, a dither and a probe radius.

mod control_variate;
pub(crate) mod dither;
pub(crate) mod estimator;
mod oracle;
pub(crate) mod probe;

pub(crate) use control_variate::ControlVariate;
pub(crate) use dither::Dither;
use estimator::{Estimator, Probe};
pub(crate) use oracle::{Oracle, OracleState};
use probe::ProbeRadius;
pub(crate) use probe::first_length;

use crate::objective::SampleError;
use crate::record::Record;

pub(crate) struct Gradient {
    pub estimator: Box<dyn Estimator>,
    pub dither: Dither,
    pub probe: Box<dyn ProbeRadius>,
    /// The greatest length of a probing direction.
    pub reach: f64,
    pub control_variate: Option<ControlVariate>,
}

/// The padded vectors that an estimate works in.
#[derive(Default)]
pub(crate) struct Buffers {
    /// The point before an estimate. Probes that must stay in the set move it.
    pub center: Vec<f64>,
    direction: Vec<f64>,
    pub estimate: Vec<f64>,
    /// The probe radius of the last estimate.
    pub radius: f64,
}

impl Buffers {
    pub fn new(width: usize) -> Self {
        Buffers { center: vec![0.0; width], direction: vec![0.0; width], estimate: vec![0.0; width], radius: 0.0 }
    }
}

impl Gradient {
    /// Estimates the gradient at `buffers.center`. `step_length` is known where the step tunes itself.
    #[inline(always)]
    pub fn estimate(
        &self,
        oracle: &mut Oracle,
        record: &mut Record,
        buffers: &mut Buffers,
        step_length: Option<f64>,
    ) -> Result<(), SampleError> {
        let Buffers { center, direction, estimate, radius } = buffers;
        *radius = self.probe.radius(record, oracle.plan, step_length, center);
        if oracle.local.confined {
            *radius = oracle.fit_probe(center, *radius, self.reach);
        }
        let expected = self.control_variate.as_ref().map(|control_variate| control_variate.mean(record));
        self.estimator.estimate(
            oracle,
            Probe { radius: *radius, center, dither: &self.dither, direction, expected },
            estimate,
        )?;
        if self.probe.samples(oracle.plan.round()) > 0 && !std::mem::replace(&mut oracle.state.has_tuned, true) {
            self.probe.tune(oracle, record, center, direction)?;
        }
        Ok(())
    }

    /// Takes in an estimate that the rule has used.
    #[inline(always)]
    pub fn learn(&self, record: &mut Record, estimate: &[f64], round: u64) {
        if let Some(control_variate) = &self.control_variate {
            control_variate.learn(record, estimate, round);
        }
    }
}
