//! Makes one gradient estimate from the scenario's estimator, dither and probe radius.

use super::control_variate::ControlVariate;
use super::dither::Dither;
use super::estimator::{Directions, Estimator, Probe};
use super::probe::ProbeRadius;
use super::sampler::Sampler;
use super::tally::Tally;
use crate::metric::Metric;
use crate::objective::SampleError;
use crate::record::Record;
use crate::set::Set;
use crate::vector::{Arithmetic, Vector};

/// The way in which all agents of a run estimate gradients.
pub(crate) struct Gradient {
    pub estimator: Box<dyn Estimator>,
    pub directions: Directions,
    pub dither: Dither,
    pub probe: Box<dyn ProbeRadius>,
    pub tunes_probe: bool,
    /// No direction that the estimator samples along is longer than this.
    pub reach: f64,
    pub control_variate: Option<ControlVariate>,
    /// Only black boxes have a tally, since observers can evaluate any other objective themselves.
    pub tally: Option<Tally>,
}

/// A gradient estimate for a rule that has a metric.
pub(crate) struct Estimate {
    pub gradient: Vector,
    /// This is the estimate less the mean of earlier ones, in whitened coordinates.
    pub innovation: Vector,
}

impl Gradient {
    /// Estimates the gradient at the sampler's centre. It fails if a sample does.
    pub(crate) fn estimate(&self, sampler: &mut Sampler, record: &mut Record) -> Result<Vector, SampleError> {
        let earlier_samples = sampler.oracle.state.samples.len();
        let mut estimate = self.ask_estimator(sampler, record)?;
        if let Some(mean) = self.expected(record) {
            estimate += mean;
        }
        self.add_to_tally(sampler, record, &estimate, earlier_samples);
        self.tune_probe_if_due(sampler, record)?;
        Ok(estimate)
    }

    /// Does the same for a sampler whose frame has this `metric`, so that the estimator works in whitened coordinates.
    ///
    /// It returns `None` if a sample had the value of a penalty, and fails if a sample does.
    pub(crate) fn estimate_in_metric(
        &self,
        sampler: &mut Sampler,
        record: &mut Record,
        metric: Metric,
    ) -> Result<Option<Estimate>, SampleError> {
        let earlier_samples = sampler.oracle.state.samples.len();
        let whitened = self.ask_estimator(sampler, record)?;
        if sampler.has_missed() {
            return sampler.take_failure().map_or(Ok(None), Err);
        }
        let mut gradient = metric.unwhiten_gradient(&whitened);
        let innovation = match self.expected(record) {
            // The estimator has found only the difference from the mean.
            Some(mean) => {
                gradient += mean;
                whitened
            }
            None => whitened - metric.whiten_gradient(self.mean_estimate(record.layout.kept(record.all))),
        };
        self.add_to_tally(sampler, record, &gradient, earlier_samples);
        self.tune_probe_if_due(sampler, record)?;
        Ok(Some(Estimate { gradient, innovation }))
    }

    /// Chooses the probe radius, and has the estimator take its samples.
    fn ask_estimator(&self, sampler: &mut Sampler, record: &mut Record) -> Result<Vector, SampleError> {
        let wanted_radius = self.probe.radius(record, sampler);
        let radius = sampler.fit_probe(wanted_radius, self.reach);
        sampler.oracle.state.probe_radius = radius;
        let probe = Probe { radius, dither: &self.dither, expected: self.expected(record) };
        let estimate = self.estimator.estimate(sampler, probe)?;
        sampler.oracle.require_answers()?;
        Ok(estimate)
    }

    /// Returns the mean of earlier estimates, if that serves as a control variate.
    fn expected<'a>(&self, record: &'a Record) -> Option<&'a [f64]> {
        match &self.control_variate {
            Some(control_variate) if control_variate.is_used => Some(&record[control_variate.mean]),
            _ => None,
        }
    }

    /// `earlier_samples` counts the round's samples before those of this estimate.
    #[inline]
    fn add_to_tally(&self, sampler: &Sampler, record: &mut Record, estimate: &[f64], earlier_samples: usize) {
        if let Some(tally) = &self.tally {
            let samples = &sampler.oracle.state.samples[earlier_samples..];
            tally.add_estimate(record, sampler.round(), &sampler.center, estimate, samples);
        }
    }

    /// In some rounds a self-tuning probe takes further samples, after the round's first estimate.
    fn tune_probe_if_due(&self, sampler: &mut Sampler, record: &mut Record) -> Result<(), SampleError> {
        let is_due = self.tunes_probe && self.probe.samples(sampler.round()) > 0 && !sampler.oracle.state.has_tuned;
        if is_due { self.tune_probe(sampler, record) } else { Ok(()) }
    }

    #[cold]
    fn tune_probe(&self, sampler: &mut Sampler, record: &mut Record) -> Result<(), SampleError> {
        sampler.oracle.state.has_tuned = true;
        // The test gets hits of its own, since its misses say nothing of the estimate.
        let mut hits = sampler.fresh_hits();
        let outcome = self.probe.tune(&mut sampler.with_hits(hits.as_mut()), record);
        if let Some(tally) = &self.tally
            && let Some(samples) = sampler.oracle.state.at_center
        {
            tally.add_test(record, samples);
        }
        outcome
    }

    /// Returns the mean square that the samples' noise adds to an estimate with this probe radius, as far as the
    /// noise is known.
    pub(crate) fn noise_variance(&self, record: &Record, radius: f64) -> f64 {
        let dimension = record.layout.dimension as f64;
        let amplification = match self.directions {
            Directions::Dithered { is_one_sided: false } => 0.5 * dimension * dimension,
            Directions::Dithered { is_one_sided: true } => 2.0 * dimension * dimension,
            Directions::Axes => 0.5 * dimension,
            Directions::None => return 0.0,
        };
        amplification * self.probe.noise_variance(record) / (radius * self.reach).powi(2)
    }

    /// Tells a self-tuning probe of a Euclidean step, which has taken the state `from` there to where it is now.
    pub(crate) fn note_move(&self, record: &mut Record, from: &[f64], set: &Set) {
        if self.tunes_probe {
            let length = record.state().distance(from);
            self.probe.note_move(record, length.min(set.radius().unwrap_or(f64::INFINITY)));
        }
    }

    /// Adds an estimate that the rule has used to the mean of earlier ones, if such a mean is kept.
    pub(crate) fn update_mean(&self, record: &mut Record, estimate: &[f64], round: u64) {
        if let Some(control_variate) = &self.control_variate {
            control_variate.learn(record, estimate, round);
        }
    }

    /// Shrinks the mean of earlier estimates, after one that has refuted it.
    pub(crate) fn shrink_mean(&self, record: &mut Record) {
        if let Some(control_variate) = &self.control_variate {
            control_variate.shrink(record);
        }
    }

    /// Returns the mean of earlier estimates, from the kept part of a record. It is empty if no mean is kept.
    pub(crate) fn mean_estimate<'a>(&self, kept: &'a [f64]) -> &'a [f64] {
        self.control_variate.map_or(&[], |control_variate| control_variate.mean.within(kept))
    }
}
