//! Takes samples around one point, for an estimator or for the probe's test.
//!
//! It hides three things from them:
//!
//! - In a [`Frame`], directions are drawn in the whitened coordinates of a metric.
//! - Under `domain = "constraint"`, samples must lie in the set. In a frame, each sample that would not is moved
//!   into the set. Without one, the centre is moved far enough inside for all of them.
//! - With [`Hits`], a sample that has no value is noted, and does not end the estimate.

use super::hits::Hits;
use super::oracle::Oracle;
use crate::metric::Metric;
use crate::objective::{Cause, SampleError};
use crate::vector::{Arithmetic, Vector};

/// Probes that must stay in a set are at most this share of its inradius, so that their centre has somewhere to be.
const WIDEST_SHARE: f64 = 0.5;
/// The probe's test may use this share of the inradius, since it is made only now and then.
const WIDEST_SHARE_IN_TEST: f64 = 0.9;
/// The centre may be moved this many times as far as it would be in the corner of a cube.
const FARTHEST_CENTER: f64 = 3.0;
/// To keep the centre nearer, probes are narrowed to no less than this share, or the noise would drown them.
const NARROWEST_SHARE: f64 = 1e-4;

/// What a rule that has a metric tells the sampler.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub metric: Metric<'a>,
    pub mean_estimate: &'a [f64],
}

pub(crate) struct Sampler<'s, 'a> {
    pub(super) oracle: &'s mut Oracle<'a>,
    pub(super) center: Vector,
    /// In a frame, all lengths are those of its metric.
    frame: Option<Frame<'s>>,
    hits: Option<&'s mut Hits>,
}

impl<'s, 'a> Sampler<'s, 'a> {
    pub(crate) fn around(oracle: &'s mut Oracle<'a>, center: &[f64]) -> Self {
        Sampler { oracle, center: center.into(), frame: None, hits: None }
    }

    pub(crate) fn in_frame(
        oracle: &'s mut Oracle<'a>,
        center: &[f64],
        frame: Frame<'s>,
        hits: Option<&'s mut Hits>,
    ) -> Self {
        Sampler { oracle, center: center.into(), frame: Some(frame), hits }
    }

    pub(super) fn dimension(&self) -> usize {
        self.center.len()
    }

    pub(super) fn round(&self) -> u64 {
        self.oracle.settings.round
    }

    /// Turns a direction that was drawn into the one to sample along.
    #[inline]
    pub(super) fn aim(&self, mut direction: Vector) -> Vector {
        if let Some(frame) = &self.frame {
            return frame.metric.unwhiten_move(&direction);
        }
        self.flatten(&mut direction);
        direction
    }

    /// Removes from a direction what would break the set's equations, where the centre is kept inside the set.
    pub(super) fn flatten(&self, direction: &mut [f64]) {
        if self.keeps_center_inside() {
            self.oracle.local.set.flatten(direction);
        }
    }

    /// Returns a sample at `center + distance × direction`, where `direction` comes from [`Sampler::aim`].
    ///
    /// It fails if the oracle does. With [`Hits`], a miss gives 0 instead.
    /// No sample's place may depend on an earlier value, unless [`Oracle::require_answers`] comes between.
    pub(super) fn sample(&mut self, distance: f64, direction: &[f64]) -> Result<f64, SampleError> {
        let mut point = self.point_at(distance, direction);
        let rise_outside = if self.oracle.local.confined { self.clip(&mut point) } else { None };
        let outcome = self.oracle.sample(&mut point);
        let value = if self.hits.is_some() { self.sort(outcome, &point)? } else { Some(outcome?) };
        let Some(value) = value else { return Ok(0.0) };
        Ok(rise_outside.map_or(value, |rise| value + rise))
    }

    /// Returns a [sample](Sampler::sample) at the distance `ahead` less one at the distance `behind`.
    #[inline]
    pub(super) fn rise(&mut self, ahead: f64, behind: f64, direction: &[f64]) -> Result<f64, SampleError> {
        let local = self.oracle.local;
        if local.objective.reads_rows() && !local.confined && self.hits.is_none() {
            let points = [self.point_at(ahead, direction), self.point_at(behind, direction)];
            if let Some(exact) = local.objective.known_pair([&points[0], &points[1]], self.round()) {
                return Ok(
                    self.oracle.with_noise(exact[0], &points[0])? - self.oracle.with_noise(exact[1], &points[1])?
                );
            }
        }
        Ok(self.sample(ahead, direction)? - self.sample(behind, direction)?)
    }

    #[inline]
    fn point_at(&self, distance: f64, direction: &[f64]) -> Vector {
        Vector::from_pairs(&self.center, direction, move |x, u| x + distance * u)
    }

    /// Notes the `outcome` of a sample at `point` in any [`Hits`], and returns its value unless it is a miss.
    fn sort(&mut self, outcome: Result<f64, SampleError>, point: &[f64]) -> Result<Option<f64>, SampleError> {
        let Some(hits) = &mut self.hits else { return outcome.map(Some) };
        match outcome {
            Ok(value) if value < hits.penalty => {
                hits.add(point, value);
                return Ok(Some(value));
            }
            Ok(_) => {}
            Err(error) if matches!(*error.0, Cause::Skip(_)) => {
                self.oracle.state.samples.push(f64::NAN);
                hits.failure.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
        hits.misses += 1;
        Ok(None)
    }

    /// Returns a noisy subgradient at the centre, which in a frame is whitened.
    ///
    /// It fails if the oracle does. With [`Hits`], a miss gives zeros instead.
    pub(super) fn subgradient(&mut self) -> Result<Vector, SampleError> {
        let (outcome, subgradient) = match self.oracle.subgradient(&self.center) {
            Ok((value, subgradient)) => (Ok(value), subgradient),
            Err(error) => (Err(error), Vector::default()),
        };
        if self.sort(outcome, &self.center.clone())?.is_none() {
            return Ok(Vector::zeros(self.dimension()));
        }
        Ok(match &self.frame {
            Some(frame) => frame.metric.whiten_gradient(&subgradient),
            None => subgradient,
        })
    }

    /// In a frame, moves a `point` that may not be sampled into the set.
    ///
    /// It returns how much the objective is taken to rise on the way back out, with the mean estimate as its slope. An
    /// estimate then corrects that mean wherever the set has room, and leaves it alone elsewhere.
    #[inline(never)]
    fn clip(&mut self, point: &mut Vector) -> Option<f64> {
        let frame = self.frame?;
        let inside = self.oracle.local.set.projection_if_outside(frame.metric, point)?;
        let rise = (&*point - &inside).dot(frame.mean_estimate);
        *point = inside;
        self.oracle.state.was_clipped = true;
        Some(rise)
    }

    pub(super) fn has_missed(&self) -> bool {
        self.hits.as_ref().is_some_and(|hits| hits.misses > 0)
    }

    /// Returns the error of the first miss that was a skipped sample.
    pub(super) fn take_failure(&mut self) -> Option<SampleError> {
        self.hits.as_mut()?.failure.take()
    }

    /// Returns empty hits with the same penalty, if this sampler has any.
    pub(super) fn fresh_hits(&self) -> Option<Hits> {
        self.hits.as_ref().map(|hits| Hits::new(self.dimension(), hits.penalty))
    }

    /// Returns a sampler like this one, which notes its samples in other `hits`.
    pub(super) fn with_hits<'t>(&'t mut self, hits: Option<&'t mut Hits>) -> Sampler<'t, 'a> {
        Sampler { oracle: self.oracle, center: self.center.clone(), frame: self.frame, hits }
    }

    /// Returns the size of the centre. A move that is much shorter is lost in rounding.
    pub(super) fn size_of_center(&self) -> f64 {
        match &self.frame {
            Some(frame) => frame.metric.largest_term(&self.center),
            None => self.center.max_abs(),
        }
    }

    /// Returns the farthest that the probe's test should sample from the centre, if the set gives a length.
    pub(super) fn widest_span(&self) -> Option<f64> {
        let set = &self.oracle.local.set;
        match &self.frame {
            Some(frame) => set.radius_in(frame.metric),
            None if self.oracle.local.confined => {
                let span = set.radius().unwrap_or(f64::INFINITY).min(WIDEST_SHARE_IN_TEST * set.inradius());
                span.is_finite().then_some(span)
            }
            None => set.radius(),
        }
    }

    fn keeps_center_inside(&self) -> bool {
        self.oracle.local.confined && self.frame.is_none()
    }

    /// Where that is required, moves the centre so that all points within `distance` of it are in the set. Returns how
    /// far it moved.
    pub(super) fn move_inside(&mut self, distance: f64) -> f64 {
        if !self.keeps_center_inside() {
            return 0.0;
        }
        let before = self.center.clone();
        self.oracle.local.set.project_inside(&mut self.center, distance);
        self.center.distance(&before)
    }

    /// Where that is required, moves the centre and narrows the `radius` so that probes along directions of length
    /// `reach` stay in the set. Returns the radius to use.
    pub(super) fn fit_probe(&mut self, radius: f64, reach: f64) -> f64 {
        if !self.keeps_center_inside() {
            return radius;
        }
        let point = self.center.clone();
        let radius = radius.min(WIDEST_SHARE * self.oracle.local.set.inradius() / reach);
        let moved = self.move_inside(radius * reach);
        let tolerable = FARTHEST_CENTER * (self.dimension() as f64).sqrt() * radius * reach;
        if moved <= tolerable || tolerable == 0.0 {
            return radius;
        }
        // From a narrow tip, the nearest point that is so far inside is far away and has another gradient.
        let narrower = radius * (tolerable / moved).max(NARROWEST_SHARE);
        self.center = point;
        self.move_inside(narrower * reach);
        narrower
    }
}
