//! A probe radius that follows a power law, and has nothing to learn.

use super::ProbeRadius;
use crate::gain::PowerLaw;
use crate::gradient::oracle::Oracle;
use crate::objective::SampleError;
use crate::record::Record;

/// `None` for an estimator that takes no probes.
pub struct Fixed(pub Option<PowerLaw>);

impl ProbeRadius for Fixed {
    fn start(&self, _record: &mut Record, _first_length: f64) {}

    fn radius(&self, _record: &mut Record, oracle: &Oracle, _point: &[f64]) -> f64 {
        oracle.settings.probe
    }

    fn samples(&self, _round: u64) -> u64 {
        0
    }

    fn tune(&self, _: &mut Oracle, _: &mut Record, _: &mut [f64], _: &mut [f64]) -> Result<(), SampleError> {
        Ok(())
    }

    fn note_move(&self, _record: &mut Record, _length: f64) {}

    fn widen(&self, _record: &mut Record, _widest: Option<f64>) {}

    fn relax(&self, _record: &mut Record, _has_missed: bool) {}

    fn line_minimum(&self, _record: &Record) -> Option<f64> {
        None
    }

    fn last_radius(&self, _kept: &[f64], round: u64) -> f64 {
        self.0.map_or(0.0, |law| law.at(round))
    }

    fn noise_variance(&self, _record: &Record) -> f64 {
        0.0
    }

    fn noise_length(&self, _record: &Record) -> f64 {
        0.0
    }
}
