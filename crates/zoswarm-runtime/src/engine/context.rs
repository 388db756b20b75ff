//! What every engine does around one agent's step: logging and tracing.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use tracing::Level;
use tracing::level_filters::LevelFilter;
use zoswarm_core::Problem;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{self, AgentRound, Failure, Scratch};

use super::records::Reader;
use super::snapshot::record_len;
use super::watchdog::Watchdog;
use crate::Result;
use crate::samples::NewSamples;
use crate::trace::{Recorder, TraceScope};

/// Roughly the nanoseconds of an agent's round apart from its objective,
const STEP_COST: usize = 90;
/// and for each number of its record.
const NUMBER_COST: usize = 3;

/// An agent with more open arcs than this needs an allocation to list their senders.
const FEW_SENDERS: usize = 16;

/// What the agents of one run share.
pub struct RunContext {
    pub problem: Arc<Problem>,
    pub trace: Option<TraceScope>,
    pub(crate) samples: Option<NewSamples>,
    recorder: Option<Recorder>,
    watchdog: Option<Watchdog>,
}

/// A thread's buffers, and what its agents did in the current round.
pub struct ThreadState {
    pub scratch: Scratch,
    pub trace: Vec<u8>,
    /// Of the first agent in order, so that the error does not depend on timing.
    pub failure: Option<Box<Failure>>,
}

impl ThreadState {
    pub fn new(problem: &Problem) -> Self {
        ThreadState { scratch: Scratch::new(problem), trace: Vec::new(), failure: None }
    }

    pub fn fail(&mut self, failure: Option<Box<Failure>>) {
        self.failure = self.failure.take().into_iter().chain(failure).min_by_key(|failure| failure.agent);
    }

    /// Takes over what the agents of `other` did.
    pub fn absorb(&mut self, other: &mut ThreadState) {
        self.scratch.counts += std::mem::take(&mut other.scratch.counts);
        self.trace.append(&mut other.trace);
        self.fail(other.failure.take());
    }
}

impl RunContext {
    pub fn new(problem: Arc<Problem>, trace: Option<TraceScope>) -> Result<Arc<Self>> {
        RunContext::keeping_samples(problem, trace, false)
    }

    pub(crate) fn keeping_samples(
        problem: Arc<Problem>,
        trace: Option<TraceScope>,
        keeps_samples: bool,
    ) -> Result<Arc<Self>> {
        let samples = keeps_samples.then(NewSamples::default);
        let recorder = trace.as_ref().map(|scope| Recorder::new(scope, &problem)).transpose()?;
        let watchdog = problem.may_block().then(|| Watchdog::start(problem.ids.clone()));
        Ok(Arc::new(RunContext { problem, trace, samples, recorder, watchdog }))
    }

    pub fn traces(&self, round: u64) -> bool {
        self.trace.as_ref().is_some_and(|scope| (scope.from..=scope.until).contains(&round))
    }

    fn recorder(&self, plan: &RoundPlan) -> Option<&Recorder> {
        self.recorder.as_ref().filter(|_| self.traces(plan.round()))
    }

    pub(crate) fn may_block(&self) -> bool {
        self.watchdog.is_some()
    }

    /// Roughly the nanoseconds that a round of `agents` takes.
    pub(crate) fn cost(&self, agents: Range<usize>) -> usize {
        let problem = &*self.problem;
        let of_objective = |agent: usize| problem.layout().width * problem.agents[agent].objective.cost();
        agents.map(|agent| STEP_COST + NUMBER_COST * record_len(problem, agent) + of_objective(agent)).sum()
    }

    /// Does an agent's `work`, and keeps its samples if the run wants them.
    pub(super) fn noting_samples<T>(
        &self,
        agent: usize,
        round: u64,
        scratch: &mut Scratch,
        work: impl FnOnce(&mut Scratch) -> T,
    ) -> T {
        let Some(samples) = &self.samples else { return work(scratch) };
        scratch.workspace.log_samples();
        let outcome = work(scratch);
        samples.add(&self.problem, agent, round, &scratch.workspace);
        outcome
    }

    /// Sets a thread up for a round.
    pub(super) fn prepare(&self, plan: &RoundPlan, state: &mut ThreadState) {
        let recorder = self.recorder(plan);
        state.scratch.log.is_wanted = recorder.is_some_and(|it| !it.can_imply_mixing(&self.problem, &plan.traffic));
        state.scratch.is_observed =
            recorder.is_some() || self.may_block() || self.samples.is_some() || LevelFilter::current() >= Level::DEBUG;
    }

    /// Plays one agent's round into `next`. It gets the records of just those senders that the plan opens a link from.
    /// A failure is left in `state`.
    #[inline(always)]
    pub(super) fn step(
        &self,
        plan: &Arc<RoundPlan>,
        agent: usize,
        records: &Reader,
        next: &mut [f64],
        delayed: &mut DelayQueue,
        state: &mut ThreadState,
    ) {
        let arcs = plan.traffic.links.arcs_to(agent);
        let mut senders = SmallVec::<[&[f64]; FEW_SENDERS]>::new();
        if arcs.len() > FEW_SENDERS {
            senders.reserve_exact(arcs.len());
        }
        for arc in arcs {
            senders.push(records.record(arc.from as usize));
        }
        let current =
            &AgentRound { problem: &self.problem, plan, agent, previous: records.record(agent), senders: &senders };
        if state.scratch.is_observed {
            self.step_observed(current, next, delayed, state);
        } else if let Err(failure) = round::step(current, next, delayed, &mut state.scratch) {
            state.fail(Some(failure));
        }
    }

    #[inline(never)]
    fn step_observed(&self, current: &AgentRound, next: &mut [f64], delayed: &mut DelayQueue, state: &mut ThreadState) {
        let plan = current.plan;
        let _agent =
            tracing::debug_span!("agent", id = %zoswarm_core::words::inert(&self.problem.ids.name(current.agent)))
                .entered();
        let _round = tracing::debug_span!("round", k = plan.round()).entered();
        let _waiting = self.watchdog.as_ref().map(|watchdog| watchdog.watch(current.agent, plan.round()));
        state.scratch.log.clear();
        let stepped = self.noting_samples(current.agent, plan.round(), &mut state.scratch, |scratch| {
            round::step(current, next, delayed, scratch)
        });
        if let Err(failure) = stepped {
            return state.fail(Some(failure));
        }
        let workspace = &state.scratch.workspace;
        if plan.traffic.links.is_down(current.agent) {
            tracing::debug!("down");
        } else {
            tracing::debug!(
                step = workspace.notes.step,
                probe = workspace.probe(),
                samples = ?workspace.samples(),
                skipped = workspace.notes.skipped,
                state = ?&next[..self.problem.dimension],
                "stepped"
            );
        }
        if let Some(recorder) = self.recorder(plan) {
            recorder.agent(current, &state.scratch, next, &mut state.trace);
        }
    }
}
