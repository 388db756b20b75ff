//! A round is handed to the threads that play it as its plan, together with what observers want of it.

use std::sync::Arc;

use tracing::Dispatch;
use tracing::dispatcher::{self, DefaultGuard};
use zoswarm_core::plan::RoundPlan;

#[derive(Clone)]
pub struct Round {
    pub(super) plan: Arc<RoundPlan>,
    pub(super) wanted: Wanted,
    /// This is the subscriber of the thread that drives the run, if it wants events. It is passed along since it may
    /// have been set for that thread alone.
    pub(super) subscriber: Option<Dispatch>,
}

/// This says what observers want of a round. None of it changes a bit of the result.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub message_events: bool,
    pub step_events: bool,
    /// The fate of each message is to be logged, for the events or the trace.
    pub message_log: bool,
    /// The rule may withhold messages, and those are to be counted.
    pub withheld: bool,
    pub trace: bool,
    /// The trace is to show the fields of a user's rule.
    pub fields: bool,
    pub samples: bool,
}

impl Wanted {
    /// Tells whether each agent is to hand in notes of its step.
    pub(super) fn notes(self) -> bool {
        self.trace || self.samples
    }
}

impl Round {
    pub fn plan(&self) -> &RoundPlan {
        &self.plan
    }

    /// Tells whether every message goes straight to its receiver, since no fault touches any and nobody logs or
    /// counts them.
    pub(super) fn is_direct(&self) -> bool {
        self.plan.traffic.is_clean() && !self.wanted.message_log && !self.wanted.withheld
    }

    /// Sends this thread's events to the round's subscriber, until the guard is dropped.
    pub(super) fn use_subscriber(&self) -> Option<DefaultGuard> {
        self.subscriber.as_ref().map(dispatcher::set_default)
    }
}
