//! An agent's oracle gives noisy values of its objective, and remembers the samples of the round.

use super::questions::Questions;
use crate::local::LocalProblem;
use crate::noise::Noise;
use crate::objective::{BlackBox, Cause, Query, SampleError};
use crate::plan::RoundSettings;
use crate::random::{Purpose, Stream};
use crate::vector::Vector;

/// What the sampling of one agent's round has left so far. None of it lasts to the next round.
#[derive(Default)]
pub(crate) struct OracleState {
    noise: Stream,
    /// The agent draws its probing directions from this stream.
    pub directions: Stream,
    pub samples: Vec<f64>,
    /// If samples are logged, this holds for each its value, or NaN if it failed, and then its point.
    pub log: Option<Vec<f64>>,
    /// The last sample that failed was taken here.
    pub failed_at: Vector,
    /// This is the probe radius of the last estimate, or NaN before the first.
    pub probe_radius: f64,
    /// The probe has had this round's samples for its tuning.
    pub(super) has_tuned: bool,
    /// These are two samples at the agent's very point, if the probe's test took them.
    pub at_center: Option<[f64; 2]>,
    /// A sampler in a frame has moved one of this round's samples into the set.
    pub(super) was_clipped: bool,
    /// The last estimate found a much smaller slope than the control variate had predicted.
    pub was_mean_refuted: bool,
    /// If an engine has lent these, the black box is not asked directly.
    pub questions: Option<Box<Questions>>,
}

impl OracleState {
    /// Forgets the last round, and seeds the streams for this agent and round.
    pub(crate) fn begin(&mut self, settings: &RoundSettings, agent: usize) {
        self.noise = settings.noise_key.stream_of(agent);
        self.directions = settings.dither_key.stream_of(agent);
        self.samples.clear();
        self.probe_radius = f64::NAN;
        self.has_tuned = false;
        self.was_clipped = false;
        self.was_mean_refuted = false;
        self.at_center = None;
        if let Some(log) = &mut self.log {
            log.clear();
        }
    }

    /// Tells whether the agent has asked for values that are not there yet.
    pub(crate) fn is_waiting(&self) -> bool {
        self.questions.as_ref().is_some_and(|questions| questions.open() > 0)
    }

    #[inline]
    fn add_to_log(&mut self, value: f64, point: &[f64]) {
        #[cold]
        fn append(log: &mut Vec<f64>, value: f64, point: &[f64]) {
            log.push(value);
            log.extend_from_slice(point);
        }
        if let Some(log) = &mut self.log {
            append(log, value, point);
        }
    }

    /// Logs a sample that has no value.
    #[cold]
    fn fail_to_sample(&mut self, error: SampleError, point: &[f64]) -> SampleError {
        self.add_to_log(f64::NAN, point);
        self.fail(error, point)
    }

    #[cold]
    fn fail(&mut self, error: SampleError, point: &[f64]) -> SampleError {
        self.failed_at = point.into();
        error
    }
}

pub(crate) struct Oracle<'a> {
    pub local: &'a LocalProblem,
    pub noise: &'a Noise,
    pub settings: &'a RoundSettings,
    pub agent: usize,
    pub state: &'a mut OracleState,
}

impl Oracle<'_> {
    /// Returns a noisy value at `point`. If the objective is confined to the set, `point` is first projected onto that.
    ///
    /// It fails if a black box does, or if the value is not finite.
    #[inline]
    pub(crate) fn sample(&mut self, point: &mut [f64]) -> Result<f64, SampleError> {
        if self.local.confined {
            self.move_into_set(point)?;
        }
        let local = self.local;
        let sampled = local.objective.sample(point, self.settings.round, |black_box, point| self.ask(black_box, point));
        let exact = sampled.map_err(|error| self.state.fail_to_sample(error, point))?;
        self.with_noise(exact, point)
    }

    /// Makes a sample of the objective's `exact` value at `point`. It fails if that is not finite.
    #[inline]
    pub(super) fn with_noise(&mut self, exact: f64, point: &[f64]) -> Result<f64, SampleError> {
        let value = exact + self.draw_noise();
        self.accept(value, point)
    }

    /// Fails if any sample so far was a [question](Questions) that is not answered yet, and so has a made-up value.
    #[inline]
    pub(crate) fn require_answers(&self) -> Result<(), SampleError> {
        if self.state.is_waiting() { Err(SampleError(Box::new(Cause::Unanswered))) } else { Ok(()) }
    }

    fn ask(&mut self, black_box: &dyn BlackBox, point: &[f64]) -> Result<f64, SampleError> {
        let answer = self.state.questions.as_mut().and_then(|questions| questions.ask(point));
        answer.unwrap_or_else(|| black_box.sample(point, self.query()))
    }

    /// Returns the value and a true subgradient, which has noise on each coordinate. It counts as one sample.
    ///
    /// It fails if a black box does, and where the objective is not finite, even if its slope is, as with a logarithm below zero.
    pub(crate) fn subgradient(&mut self, point: &[f64]) -> Result<(f64, Vector), SampleError> {
        let point = &mut Vector::from(point);
        if self.local.confined {
            self.move_into_set(point)?;
        }
        let sampled = self.local.objective.sample_with_subgradient(point, self.settings.round, || self.query());
        let (value, mut subgradient) = sampled.map_err(|error| self.state.fail_to_sample(error, point))?;
        for slope in subgradient.iter_mut() {
            *slope += self.draw_noise();
        }
        self.accept(value, point)?;
        Ok((value, subgradient))
    }

    /// It fails if a user's projection has, since the objective must not be asked outside the set.
    fn move_into_set(&mut self, point: &mut [f64]) -> Result<(), SampleError> {
        self.local.set.project_clear_of_walls(point);
        self.local.set.failure().map_or(Ok(()), |cause| Err(self.state.fail(SampleError::fatal(cause), point)))
    }

    fn draw_noise(&mut self) -> f64 {
        self.local.noise_std * self.noise.draw(&mut self.state.noise)
    }

    /// Counts and logs a sample. It fails if the value is not finite.
    #[inline]
    fn accept(&mut self, value: f64, point: &[f64]) -> Result<f64, SampleError> {
        self.state.add_to_log(value, point);
        self.state.samples.push(value);
        if value.is_finite() { Ok(value) } else { Err(self.state.fail(SampleError::not_finite(value), point)) }
    }

    /// Tells a black box who asks for the next sample, and gives it seeds for any randomness of its own.
    fn query(&self) -> Query {
        let round = self.settings.round;
        let key = self.settings.key(Purpose::OracleSeed, self.agent);
        let sample_seed = key.child(self.state.samples.len() as u64).bits();
        Query { agent: self.agent, round, round_seed: key.bits(), sample_seed }
    }
}
