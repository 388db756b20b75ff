//! What every engine does around one agent's step: logging, tracing, and catching panics.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use tracing::Level;
use zoswarm_core::Problem;
use zoswarm_core::agent::{self, Failure, Mailroom, Plan, Post, Turn, Workspace};

use super::watchdog::Watchdog;
use crate::Result;
use crate::trace::{Recorder, TraceScope};

/// How much of the machine a run may use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parallelism {
    /// Threads that compute. By default as many as the swarm can keep busy, up to the cores.
    pub threads: Option<usize>,
    /// Slow oracles that are sampled at once.
    pub jobs: Option<usize>,
}

impl Parallelism {
    pub fn cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    /// `worth` is how many threads the work of one round would repay.
    pub(super) fn threads(&self, worth: usize, agents: usize) -> usize {
        self.threads.unwrap_or_else(|| worth.min(Parallelism::cores())).min(agents).max(1)
    }

    pub(super) fn jobs(&self, agents: usize) -> usize {
        self.jobs.unwrap_or(1024).min(agents).max(1)
    }
}

/// What the agents of one run share.
pub struct Stage {
    pub problem: Arc<Problem>,
    pub trace: Option<TraceScope>,
    recorder: Option<Recorder>,
    watchdog: Option<Watchdog>,
}

/// A thread's buffers, and what its agents did in the current round.
pub(super) struct Desk {
    pub workspace: Workspace,
    pub trace: Vec<u8>,
    /// Of the first agent in order, so that the error does not depend on timing.
    pub failure: Option<Box<Failure>>,
}

impl Desk {
    pub fn new(problem: &Problem) -> Self {
        Desk { workspace: Workspace::new(problem), trace: Vec::new(), failure: None }
    }

    pub fn fail(&mut self, failure: Option<Box<Failure>>) {
        self.failure = self.failure.take().into_iter().chain(failure).min_by_key(|failure| failure.agent);
    }
}

impl Stage {
    pub fn new(problem: Arc<Problem>, trace: Option<TraceScope>) -> Result<Arc<Self>> {
        let recorder = trace.as_ref().map(|scope| Recorder::new(scope, &problem)).transpose()?;
        let watchdog = problem.may_block().then(|| Watchdog::start(problem.ids.clone()));
        Ok(Arc::new(Stage { problem, trace, recorder, watchdog }))
    }

    pub fn traces(&self, round: u64) -> bool {
        self.trace.as_ref().is_some_and(|scope| (scope.from..=scope.until).contains(&round))
    }

    fn recorder(&self, plan: &Plan) -> Option<&Recorder> {
        self.recorder.as_ref().filter(|_| self.traces(plan.traffic.round))
    }

    pub(super) fn may_block(&self) -> bool {
        self.watchdog.is_some()
    }

    /// Roughly the nanoseconds that a round of `agents` takes.
    pub(crate) fn cost(&self, agents: std::ops::Range<usize>) -> usize {
        let width = self.problem.layout.width;
        self.problem.agents[agents].iter().map(|agent| 30 + width * (4 + agent.objective.cost())).sum()
    }

    pub(super) fn prepare(&self, plan: &Plan, desk: &mut Desk) {
        let recorder = self.recorder(plan);
        desk.workspace.hearing.wanted = recorder.is_some_and(|it| !it.can_imply_mixing(&self.problem, &plan.traffic));
        desk.workspace.is_watched =
            recorder.is_some() || self.may_block() || tracing::level_filters::LevelFilter::current() >= Level::DEBUG;
    }

    /// Plays one agent's round into `next`. A failure is left on the desk.
    #[inline(always)]
    pub(super) fn play(
        &self,
        turn: &Turn,
        post: &impl Post,
        next: &mut [f64],
        mailroom: &mut Mailroom,
        desk: &mut Desk,
    ) {
        if desk.workspace.is_watched {
            self.play_watched(turn, post, next, mailroom, desk)
        } else {
            step(turn, post, next, mailroom, desk)
        }
    }

    #[inline(never)]
    fn play_watched(&self, turn: &Turn, post: &impl Post, next: &mut [f64], mailroom: &mut Mailroom, desk: &mut Desk) {
        let round = turn.plan.traffic.round;
        let _agent = tracing::debug_span!("agent", id = %self.problem.ids.name(turn.agent)).entered();
        let _round = tracing::debug_span!("round", k = round).entered();
        let _waiting = self.watchdog.as_ref().map(|watchdog| watchdog.watch(turn.agent, round));
        desk.workspace.skipped = None;
        desk.workspace.hearing.messages.clear();
        desk.workspace.hearing.values.clear();
        step(turn, post, next, mailroom, desk);
        let Workspace { gains: (step, probe), samples, skipped, .. } = &desk.workspace;
        if turn.plan.traffic.links.is_down(turn.agent) {
            tracing::debug!("down");
        } else {
            tracing::debug!(step, probe, ?samples, skipped, state = ?&next[..self.problem.dimension], "stepped");
        }
        if let Some(recorder) = self.recorder(turn.plan) {
            recorder.agent(turn, &desk.workspace, next, &mut desk.trace);
        }
    }
}

#[inline(always)]
fn step(turn: &Turn, post: &impl Post, next: &mut [f64], mailroom: &mut Mailroom, desk: &mut Desk) {
    match catch_unwind(AssertUnwindSafe(|| agent::step(turn, post, next, mailroom, &mut desk.workspace))) {
        Ok(Ok(())) => {}
        Ok(Err(failure)) => desk.fail(Some(failure)),
        Err(panic) => note_panic(turn, &*panic, desk),
    }
}

#[cold]
fn note_panic(turn: &Turn, panic: &(dyn std::any::Any + Send), desk: &mut Desk) {
    let message = panic
        .downcast_ref::<&str>()
        .copied()
        .or(panic.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("no message");
    let point = desk.workspace.mixed_point(turn.problem.dimension).to_vec();
    desk.fail(Some(Box::new(Failure {
        agent: turn.agent,
        round: turn.plan.traffic.round,
        point,
        cause: format!("it panicked: {message}"),
    })));
}
