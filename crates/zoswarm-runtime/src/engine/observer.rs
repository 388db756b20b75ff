//! An observer gathers what one shard's agents and links did in a round, for the coordinator.

use std::sync::Arc;

use zoswarm_core::delivery::MessageLog;
use zoswarm_core::round::{Counts, Failure};

use super::context::RunContext;
use super::round::Round;
use super::thread_pool::Report;
use crate::events;
use crate::notes::StepNotes;

pub(super) struct Observer {
    context: Arc<RunContext>,
    /// The links write the fate of each message here.
    pub log: MessageLog,
    trace: Vec<u8>,
    /// Only the failure of the first agent in order is kept, so that the error does not depend on timing.
    failure: Option<Box<Failure>>,
}

impl Observer {
    pub(super) fn new(context: Arc<RunContext>) -> Self {
        Observer { context, log: MessageLog::default(), trace: Vec::new(), failure: None }
    }

    pub(super) fn begin(&mut self, round: &Round) {
        let layout = self.context.problem.layout();
        let width = if round.wanted.fields { layout.message_len() } else { layout.agreed_len().max(1) };
        self.log.begin(if round.wanted.message_log { width } else { 0 });
    }

    /// Tells any subscriber of the messages to `receiver`, which must be in the log.
    pub(super) fn delivered(&self, round: &Round, receiver: usize) {
        if round.wanted.message_events {
            events::fates(&self.context.problem, round.plan.round(), receiver, &self.log);
        }
    }

    pub(super) fn stepped(&mut self, round: &Round, notes: &StepNotes) {
        let RunContext { problem, samples, recorder, .. } = &*self.context;
        if let Some(samples) = samples {
            samples.add(problem, notes.agent, round.plan.round(), &notes.sample_log);
        }
        if let Some(recorder) = recorder
            && round.wanted.trace
        {
            recorder.agent(problem, &round.plan.traffic, &self.log, notes, &mut self.trace);
        }
    }

    pub(super) fn failed(&mut self, failure: Box<Failure>) {
        failure.keep_if_first(&mut self.failure);
    }

    /// Ends the round's first half, in which agents send.
    pub(super) fn report_sending(&mut self, report: &mut Report) {
        report.failure = self.failure.take();
    }

    /// Ends the round, whose steps had these `counts`.
    pub(super) fn report(&mut self, counts: Counts, report: &mut Report) {
        report.played.counts = counts;
        std::mem::swap(&mut report.played.withheld, &mut self.log.withheld);
        report.failure = self.failure.take();
        report.trace.clear();
        std::mem::swap(&mut report.trace, &mut self.trace);
    }
}
