//! This module reports the flow of messages as [`tracing`] events, to whichever subscriber the program has.
//!
//! Each event stands in a span named `agent`, whose `id` is that of the agent where it happens. The span has the
//! event's own target and level, so that any filter which lets the event through lets its span through too.

use std::collections::BTreeSet;

use tracing::subscriber::NoSubscriber;
use tracing::{Level, debug, debug_span, dispatcher, enabled, trace, trace_span};
use zoswarm_core::agent::Envelope;
use zoswarm_core::delivery::MessageLog;
use zoswarm_core::network::{Fate, Traffic};
use zoswarm_core::{AgentIds, Problem};

/// What happens to each message is told under this target, at the level `TRACE`.
pub const MESSAGE: &str = "zoswarm::message";
/// Each arc that opens or closes is told under this target, at the level `DEBUG`.
pub const LINK: &str = "zoswarm::link";
/// Each agent's step is told under this target, at the level `DEBUG`.
pub(crate) const STEP: &str = "zoswarm::step";

/// A thread without a subscriber must not ask `enabled!`. While a process has just one subscriber, `tracing` caches the
/// answer of the first thread that asks, so a run that nobody listens to would silence a run on another thread.
fn has_subscriber() -> bool {
    dispatcher::get_default(|current| !current.is::<NoSubscriber>())
}

/// Tells whether this thread's subscriber wants the events of messages.
pub(crate) fn wants_messages() -> bool {
    has_subscriber() && enabled!(target: MESSAGE, Level::TRACE)
}

/// Tells whether it wants those of the agents' steps.
pub(crate) fn wants_steps() -> bool {
    has_subscriber() && enabled!(target: STEP, Level::DEBUG)
}

/// Tells whether it wants those of links.
fn wants_links() -> bool {
    has_subscriber() && enabled!(target: LINK, Level::DEBUG)
}

/// Tells that `sender` has sent a message to each of `receivers`, or withheld it where the flag beside one is set.
pub(crate) fn sent(ids: &AgentIds, round: u64, sender: usize, receivers: impl Iterator<Item = (u32, bool)>) {
    let from = ids.name(sender);
    let _span = trace_span!(target: MESSAGE, "agent", id = from).entered();
    for (receiver, is_withheld) in receivers {
        let event = if is_withheld { "withheld" } else { "sent" };
        trace!(target: MESSAGE, event, round, from, to = ids.name(receiver as usize));
    }
}

/// Does the same for the `envelopes` of a rule that has drafts.
pub(crate) fn drafted(ids: &AgentIds, round: u64, sender: usize, envelopes: &[Envelope]) {
    sent(ids, round, sender, envelopes.iter().map(|envelope| (envelope.receiver, envelope.is_withheld)));
}

/// Tells what became of the messages to `receiver`. It reads the same log as the trace, so the two agree.
pub(crate) fn fates(problem: &Problem, round: u64, receiver: usize, log: &MessageLog) {
    let to = problem.ids.name(receiver);
    let _span = trace_span!(target: MESSAGE, "agent", id = to).entered();
    for (message, _) in log.to(receiver) {
        let event = match message.fate {
            Fate::Delivered => "delivered",
            Fate::Lost { .. } => "lost",
            Fate::Delayed { .. } => "delayed",
            // Its sender has told of it.
            Fate::Withheld => continue,
        };
        trace!(target: MESSAGE, event, round, from = problem.ids.name(message.arc.from as usize), to);
    }
}

/// This tells of each arc that opens or closes, in the span of its sender. Before the first round all are closed.
#[derive(Default)]
pub(crate) struct LinkChanges {
    /// These arcs were last said to be open.
    open: BTreeSet<u32>,
}

impl LinkChanges {
    #[inline]
    pub(crate) fn tell(&mut self, problem: &Problem, traffic: &Traffic) {
        if wants_links() {
            self.tell_each(problem, traffic);
        }
    }

    fn tell_each(&mut self, problem: &Problem, traffic: &Traffic) {
        let graph = &problem.network.graph;
        let now: BTreeSet<u32> = traffic.links.arcs.iter().map(|open| open.arc).collect();
        let mut changed: Vec<usize> = now.symmetric_difference(&self.open).map(|&arc| arc as usize).collect();
        changed.sort_by_key(|&arc| (graph.link_of(arc), graph.sender(arc)));
        for arc in changed {
            let event = if now.contains(&(arc as u32)) { "opened" } else { "closed" };
            let (sender, receiver) = graph.ends(arc);
            let from = problem.ids.name(sender as usize);
            let _span = debug_span!(target: LINK, "agent", id = from).entered();
            debug!(target: LINK, event, round = traffic.round, from, to = problem.ids.name(receiver as usize));
        }
        self.open = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_without_a_subscriber_does_not_silence_one_that_has_one() {
        let wanted = || [wants_messages(), wants_steps(), wants_links()];
        tracing::subscriber::with_default(tracing_subscriber::registry(), || {
            assert_eq!(std::thread::spawn(wanted).join().unwrap(), [false; 3]);
            assert_eq!(wanted(), [true; 3]);
        });
    }
}
