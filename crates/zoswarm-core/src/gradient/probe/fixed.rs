//! A probe radius that follows a power law, and has nothing to learn.

use super::interface::ProbeRadius;
use crate::gain::PowerLaw;
use crate::gradient::sampler::Sampler;
use crate::record::Record;

/// It has no law if the estimator takes no probes.
pub(crate) struct Fixed(pub Option<PowerLaw>);

impl ProbeRadius for Fixed {
    fn radius(&self, _record: &mut Record, sampler: &Sampler) -> f64 {
        sampler.oracle.settings.probe
    }

    fn last_radius(&self, _kept: &[f64], round: u64) -> f64 {
        self.0.map_or(0.0, |law| law.at(round))
    }
}
