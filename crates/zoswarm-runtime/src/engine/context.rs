//! The engines of one run share a context, which holds the problem and the observers of single steps.

use std::ops::Range;
use std::sync::Arc;

use tracing::Dispatch;
use zoswarm_core::Problem;
use zoswarm_core::plan::RoundPlan;

use super::round::{Round, Wanted};
use super::step::Stepper;
use crate::error::Result;
use crate::events;
use crate::samples::NewSamples;
use crate::threads::{SMALL_STACK, main_stack_size};
use crate::trace::{Recorder, TraceScope};

/// An agent's round takes roughly this many nanoseconds, apart from its objective and the length of its record.
const STEP_COST: usize = 90;
/// Each number of its record adds roughly this many.
const NUMBER_COST: usize = 3;

pub struct RunContext {
    pub problem: Arc<Problem>,
    pub trace: Option<TraceScope>,
    pub(crate) samples: Option<NewSamples>,
    pub(super) recorder: Option<Recorder>,
    pub(super) stepper: Arc<Stepper>,
}

impl RunContext {
    /// Makes the context of a run that keeps no samples.
    ///
    /// # Errors
    ///
    /// It fails if `trace` names an agent that the problem does not have.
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
        let stepper = Arc::new(Stepper::new(problem.ids.clone(), problem.may_block()));
        Ok(Arc::new(RunContext { problem, trace, samples, recorder, stepper }))
    }

    pub(crate) fn traces(&self, round: u64) -> bool {
        self.trace.as_ref().is_some_and(|scope| (scope.from..=scope.until).contains(&round))
    }

    pub(crate) fn may_block(&self) -> bool {
        self.stepper.may_block()
    }

    /// Returns the size of the stack for a thread that steps agents.
    pub(super) fn stack_size(&self) -> usize {
        if self.problem.calls_user_code() { main_stack_size() } else { SMALL_STACK }
    }

    /// Estimates the nanoseconds that a round of `agents` takes.
    pub(crate) fn cost(&self, agents: Range<usize>) -> usize {
        let problem = &*self.problem;
        let of_objective = |agent: usize| problem.dimension * problem.agents[agent].objective.cost();
        agents.map(|agent| STEP_COST + NUMBER_COST * problem.record_len(agent) + of_objective(agent)).sum()
    }

    /// Settles what is wanted of the round of `plan`. It is done once, on the caller's thread, so that all shards agree.
    #[inline]
    pub(super) fn round(&self, plan: &Arc<RoundPlan>) -> Round {
        let recorder = if self.traces(plan.round()) { self.recorder.as_ref() } else { None };
        let message_events = events::wants_messages();
        let step_events = events::wants_steps();
        let wanted = Wanted {
            message_events,
            step_events,
            message_log: message_events
                || recorder.is_some_and(|it| !it.can_imply_mixing(&self.problem, &plan.traffic)),
            withheld: self.problem.layout().has_outbox,
            trace: recorder.is_some(),
            fields: recorder.is_some_and(|it| it.has_fields),
            samples: self.samples.is_some(),
        };
        let subscriber = (message_events || step_events).then(|| tracing::dispatcher::get_default(Dispatch::clone));
        Round { plan: plan.clone(), wanted, subscriber }
    }
}
