//! The things that an [`Agent`](super::Agent) is put together from, for each of its rounds.

use std::sync::Arc;

use super::error::RuleError;
use super::rng::Rng;
use crate::coupling::Couplings;
use crate::gradient::{Gradient, OracleState, Questions};
use crate::ids::AgentIds;
use crate::local::LocalProblem;
use crate::network::{Farewell, OwnLinks};
use crate::noise::Noise;
use crate::objective::{Cause, SampleError};
use crate::plan::RoundSettings;
use crate::record::Layout;

/// What all agents of a run have in common. Neither the network nor its faults are among it.
pub(crate) struct Environment {
    pub ids: Arc<AgentIds>,
    pub noise: Noise,
    pub layout: Layout,
    /// They are there if each agent has a variable of its own.
    pub couplings: Option<Arc<Couplings>>,
    /// This many agents share the limits at first.
    pub founders: usize,
    pub gradient: Gradient,
    pub has_fixed_step: bool,
}

/// Says which agent is stepping, and in which round.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub environment: &'a Arc<Environment>,
    pub settings: &'a RoundSettings,
    pub local: &'a LocalProblem,
    pub index: usize,
    pub links: OwnLinks,
    pub farewells: &'a [Farewell],
}

/// What a rule notes of an agent's round, for the trace and the log.
#[derive(Default)]
pub struct Notes {
    /// This is the state after mixing, which leaves a variable of the agent's own as it was.
    pub mixed: Vec<f64>,
    /// This is the step size, or NaN if the rule does not say.
    pub step: f64,
    /// This is the agent's mass under push-sum, and otherwise 1.
    pub mass: f64,
    /// If the agent took no step, this says why.
    pub skipped: Option<String>,
}

impl Notes {
    /// Notes that the agent takes no step because of this `error`. It fails unless the run may skip such a sample.
    pub(crate) fn skip(&mut self, error: SampleError) -> Result<(), RuleError> {
        let Cause::Skip(cause) = *error.0 else { return Err(RuleError::of_sample(error)) };
        self.skipped = Some(cause);
        Ok(())
    }
}

/// How many samples some steps took, and how many of the steps were skipped.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Counts {
    pub evaluations: u64,
    pub skipped_steps: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.evaluations += other.evaluations;
        self.skipped_steps += other.skipped_steps;
    }
}

/// What one thread lends to each agent in turn. After a step it describes that step.
#[derive(Default)]
pub struct Workspace {
    pub(crate) oracle: OracleState,
    pub(crate) rng: Option<Rng>,
    pub notes: Notes,
    /// Someone reads the notes, so they must be complete.
    pub is_observed: bool,
    /// These count all steps since the owner last took them.
    pub counts: Counts,
}

/// What an agent's `send` has drawn and sampled. Its step goes on from there, so that the two count as one round.
pub struct HalfRound {
    oracle: OracleState,
    rng: Option<Rng>,
    step: f64,
    skipped: Option<String>,
}

impl Workspace {
    pub fn new(layout: &Layout) -> Self {
        Workspace { notes: Notes { mixed: vec![0.0; layout.dimension], ..Notes::default() }, ..Workspace::default() }
    }

    /// Forgets the last agent's round.
    pub(crate) fn begin(&mut self, context: Context) {
        self.oracle.begin(context.settings, context.index);
        self.rng = None;
        self.notes.step = f64::NAN;
        self.notes.mass = 1.0;
        self.notes.skipped = None;
    }

    /// Takes out what a `send` has left for the step, unless it has left nothing.
    #[inline]
    pub(crate) fn suspend(&mut self) -> Option<Box<HalfRound>> {
        let Workspace { oracle, rng, notes, .. } = self;
        let is_unused = oracle.samples.is_empty() && rng.is_none() && notes.step.is_nan() && notes.skipped.is_none();
        if is_unused {
            return None;
        }
        let oracle = std::mem::take(oracle);
        Some(Box::new(HalfRound { oracle, rng: rng.take(), step: notes.step, skipped: notes.skipped.take() }))
    }

    #[cold]
    pub(crate) fn resume(&mut self, half: HalfRound) {
        HalfRound { oracle: self.oracle, rng: self.rng, step: self.notes.step, skipped: self.notes.skipped } = half;
    }

    /// Exchanges the questions that the next step puts its points into. Without any it asks its black box directly.
    pub fn swap_questions(&mut self, questions: &mut Option<Box<Questions>>) {
        std::mem::swap(&mut self.oracle.questions, questions);
    }

    /// Tells whether the step has stopped at questions that are not answered yet.
    pub fn is_waiting(&self) -> bool {
        self.oracle.is_waiting()
    }

    /// Returns the values of the round's samples.
    pub fn samples(&self) -> &[f64] {
        &self.oracle.samples
    }

    /// Makes it keep the point of each sample too.
    pub fn log_samples(&mut self) {
        self.oracle.log.get_or_insert_default();
    }

    /// If samples are logged, returns for each its value, or NaN if it failed, and then its point.
    pub fn sample_log(&self) -> &[f64] {
        self.oracle.log.as_deref().unwrap_or_default()
    }

    /// Returns the probe radius, or NaN if no gradient was estimated.
    pub fn probe(&self) -> f64 {
        self.oracle.probe_radius
    }
}
