//! An agent's noisy oracle during one round.

use super::probes::Probes;
use crate::metric::Metric;
use crate::objective::{Cause, Query, SampleError};
use crate::plan::RoundSettings;
use crate::random::{Key, Purpose, Stream};
use crate::vector::{self, Scratch, Width};
use crate::{LocalProblem, Noise};

/// Probes that must stay in a set are at most this share of its inradius, so that their centre has somewhere to be.
const WIDEST_SHARE: f64 = 0.5;
/// Their centre may lie this many times as far from the point as it would in the corner of a cube.
const FARTHEST_CENTER: f64 = 3.0;
/// Keeping it nearer narrows them to no less than this share, or the noise would drown them.
const NARROWEST_SHARE: f64 = 1e-4;

#[derive(Default)]
pub struct OracleState {
    noise: Stream,
    /// The stream of this agent's probing directions.
    pub directions: Stream,
    /// Where the last sample was taken.
    pub point: Vec<f64>,
    /// The samples of this round.
    pub samples: Vec<f64>,
    /// The probe has had this round's samples for its tuning.
    pub(super) has_tuned: bool,
    /// Two samples of this round at the very point, if the probe's test took them.
    pub at_center: Option<[f64; 2]>,
    /// A frame has moved a sample of this round into the set.
    pub(super) was_clipped: bool,
    pub probes: Probes,
    /// If someone keeps them: for each sample of this round, its value or NaN, and then its padded point.
    pub log: Option<Vec<f64>>,
    pub scratch: Scratch,
}

impl OracleState {
    pub fn new(width: usize) -> Self {
        OracleState { point: vec![0.0; width], probes: Probes::new(width), ..OracleState::default() }
    }

    #[inline(always)]
    pub fn begin(&mut self, settings: &RoundSettings, agent: usize) {
        self.noise = settings.noise_key.stream_of(agent);
        self.directions = settings.dither_key.stream_of(agent);
        self.samples.clear();
        self.has_tuned = false;
        self.was_clipped = false;
        self.at_center = None;
        self.log.iter_mut().for_each(Vec::clear);
    }
}

/// The coordinates in which an estimator works, where the rule has a metric.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub metric: Metric<'a>,
    pub mean_estimate: &'a [f64],
    /// If given, a sample that fails or has at least this value is noted as a miss, and does not end the estimate.
    pub penalty: Option<f64>,
}

/// Its points and directions are padded vectors. In a frame, lengths are those of the metric.
pub struct Oracle<'a> {
    pub local: &'a LocalProblem,
    pub noise: &'a Noise,
    pub settings: &'a RoundSettings,
    pub agent: usize,
    pub dimension: usize,
    pub state: &'a mut OracleState,
    pub frame: Option<Frame<'a>>,
}

impl Oracle<'_> {
    /// A sample at `center + distance × direction`.
    #[inline(always)]
    pub fn sample(
        &mut self,
        width: impl Width,
        center: &[f64],
        distance: f64,
        direction: &[f64],
    ) -> Result<f64, SampleError> {
        width.combine(&mut self.state.point, center, direction, |x, u| x + distance * u);
        let rise = if self.local.confined { self.clip_in_frame() } else { None };
        let sample = self.sample_at_point(width);
        let value = match (sample, self.penalty()) {
            (Ok(value), None) => value,
            (Err(error), None) => return Err(error),
            (Ok(value), Some(penalty)) if value < penalty => {
                self.state.probes.hit(width, &self.state.point, value);
                value
            }
            (missed, Some(_)) => return self.note_miss(missed),
        };
        Ok(rise.map_or(value, |rise| value + rise))
    }

    /// Moves `state.point` into the set, and returns by how much the objective is taken to rise on the way back: it goes
    /// on with the mean estimate as its slope. An estimate then corrects that mean wherever the set has room, and
    /// leaves it alone elsewhere.
    fn clip_in_frame(&mut self) -> Option<f64> {
        let frame = self.frame?;
        let OracleState { point, scratch, was_clipped, .. } = &mut *self.state;
        scratch.with(point.len(), |beyond, scratch| {
            beyond.copy_from_slice(point);
            self.local.set.project_in(frame.metric, point, scratch).then(|| {
                *was_clipped = true;
                vector::add_scaled(beyond, -1.0, point);
                vector::dot(beyond, frame.mean_estimate)
            })
        })
    }

    #[inline(always)]
    pub(super) fn penalty(&self) -> Option<f64> {
        self.frame.as_ref()?.penalty
    }

    #[cold]
    fn note_miss(&mut self, sample: Result<f64, SampleError>) -> Result<f64, SampleError> {
        let OracleState { probes, samples, .. } = &mut *self.state;
        match sample {
            Ok(_) => {}
            Err(error) if matches!(*error.0, Cause::Skip(_)) => {
                samples.push(f64::NAN);
                probes.failure.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
        probes.misses += 1;
        Ok(0.0)
    }

    #[inline(always)]
    pub fn has_missed(&self) -> bool {
        self.penalty().is_some() && self.state.probes.misses > 0
    }

    /// The length beside which a move from `point` is lost in rounding.
    pub(super) fn size_of(&self, point: &[f64]) -> f64 {
        let Some(frame) = self.frame else { return vector::max_abs(point) };
        frame.metric.largest_term(point)
    }

    /// The farthest that samples should lie from their centre, if the set gives a length.
    pub(super) fn widest_span(&self) -> Option<f64> {
        let set = &self.local.set;
        match self.frame {
            Some(frame) => set.radius_in(frame.metric),
            None if self.local.confined => {
                Some(set.radius().unwrap_or(f64::INFINITY).min(0.9 * set.inradius())).filter(|span| span.is_finite())
            }
            None => set.radius(),
        }
    }

    /// A sample at `state.point`, or at the nearest point of the set if the objective is confined to that.
    #[inline(always)]
    pub fn sample_at_point(&mut self, width: impl Width) -> Result<f64, SampleError> {
        let OracleState { point, samples, scratch, noise, log, .. } = &mut *self.state;
        if self.local.confined {
            self.local.set.project_inside(point, 0.0, scratch);
        }
        let query = || {
            let round = self.settings.round;
            let key = Key::new(self.settings.seed, Purpose::OracleSeed).child(round).child(self.agent as u64);
            let sample_seed = key.child(samples.len() as u64).bits();
            Query { agent: self.agent, round, dimension: self.dimension, round_seed: key.bits(), sample_seed }
        };
        let mut value = self.local.objective.sample(width, point, self.settings.round, query, scratch);
        if let Ok(value) = &mut value {
            *value += self.local.noise_std * self.noise.draw(noise);
        }
        if let Some(log) = log {
            add_to_log(log, *value.as_ref().unwrap_or(&f64::NAN), point);
        }
        let value = value?;
        samples.push(value);
        if value.is_finite() { Ok(value) } else { Err(SampleError::not_finite(value)) }
    }

    /// A true subgradient, with noise on each coordinate. It counts as one sample.
    pub fn subgradient(&mut self, point: &[f64], out: &mut [f64]) -> Result<(), SampleError> {
        let state = &mut *self.state;
        state.point.copy_from_slice(point);
        // A slope can be finite where the objective is not, as that of a logarithm below zero.
        let value =
            self.local.objective.known_value(point, self.settings.round, &mut state.scratch).unwrap_or(f64::NAN);
        state.samples.push(value);
        state.log.iter_mut().for_each(|log| add_to_log(log, value, point));
        self.local.objective.subgradient(point, self.settings.round, out, &mut state.scratch);
        for slope in &mut out[..self.dimension] {
            *slope += self.local.noise_std * self.noise.draw(&mut state.noise);
        }
        self.frame.iter().for_each(|frame| frame.metric.whiten_gradient(out));
        if value.is_finite() { Ok(()) } else { Err(SampleError::not_finite(value)) }
    }

    /// Turns a direction that was drawn into the one to sample along. In a frame it is drawn as a whitened one.
    #[inline(always)]
    pub fn aim(&self, direction: &mut [f64]) {
        match &self.frame {
            Some(frame) => frame.metric.unwhiten_move(direction),
            None => self.flatten(direction),
        }
    }

    /// Removes from a direction what would leave the set's equations, if the objective is confined to the set.
    #[inline(always)]
    pub fn flatten(&self, direction: &mut [f64]) {
        if self.local.confined && self.frame.is_none() {
            self.local.set.flatten(direction);
        }
    }

    /// Moves `center` so that all points within `distance` of it are in the set, where that is required.
    /// Returns how far it moved, and leaves where it was in `state.point`.
    pub(super) fn move_inside(&mut self, center: &mut [f64], distance: f64) -> f64 {
        if !self.local.confined || self.frame.is_some() {
            return 0.0;
        }
        self.state.point.copy_from_slice(center);
        self.local.set.project_inside(center, distance, &mut self.state.scratch);
        vector::distance(center, &self.state.point)
    }

    /// Moves `center` inside, and returns the most of `radius` that keeps directions of length `reach` in the set.
    pub(super) fn fit_probe(&mut self, center: &mut [f64], radius: f64, reach: f64) -> f64 {
        let radius = radius.min(WIDEST_SHARE * self.local.set.inradius() / reach);
        let moved = self.move_inside(center, radius * reach);
        let tolerable = FARTHEST_CENTER * (self.dimension as f64).sqrt() * radius * reach;
        if moved <= tolerable || tolerable == 0.0 {
            return radius;
        }
        // From a narrow tip, the nearest point that is so far inside is far away and has another gradient.
        let radius = radius * (tolerable / moved).max(NARROWEST_SHARE);
        center.copy_from_slice(&self.state.point);
        self.move_inside(center, radius * reach);
        radius
    }
}

#[cold]
fn add_to_log(log: &mut Vec<f64>, value: f64, point: &[f64]) {
    log.push(value);
    log.extend_from_slice(point);
}
