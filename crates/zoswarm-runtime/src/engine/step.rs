//! One agent's step, with what every engine puts around it: its span, its event, and the watch on slow oracles.

use std::sync::Arc;

use tracing::{debug, debug_span};
use zoswarm_core::AgentIds;
use zoswarm_core::delivery::Inbox;
use zoswarm_core::round::{AgentRound, Failure, Scratch};
use zoswarm_core::words::inert;

use super::round::Round;
use super::watchdog::Watchdog;
use crate::events::STEP;

pub(super) struct Stepper {
    pub ids: Arc<AgentIds>,
    watchdog: Option<Watchdog>,
}

impl Stepper {
    /// `may_block` says whether any oracle may keep a round waiting.
    pub fn new(ids: Arc<AgentIds>, may_block: bool) -> Self {
        Stepper { watchdog: may_block.then(|| Watchdog::start(ids.clone())), ids }
    }

    pub fn may_block(&self) -> bool {
        self.watchdog.is_some()
    }

    /// Writes the agent's `next` record, whether it is up or down. It fails if the agent's rule or oracle does.
    #[inline]
    pub fn step(
        &self,
        round: &Round,
        agent: &AgentRound,
        inbox: Inbox,
        next: &mut [f64],
        scratch: &mut Scratch,
    ) -> Result<(), Box<Failure>> {
        let wanted = round.wanted;
        scratch.is_observed = wanted.trace;
        if wanted.samples {
            scratch.workspace.log_samples();
        }
        let _waiting = self.watchdog.as_ref().map(|watchdog| watchdog.watch(agent.index, round.plan.round()));
        if wanted.step_events {
            self.step_in_span(round, agent, inbox, next, scratch)
        } else {
            step_or_rest(round, agent, inbox, next, scratch)
        }
    }

    #[cold]
    fn step_in_span(
        &self,
        round: &Round,
        agent: &AgentRound,
        inbox: Inbox,
        next: &mut [f64],
        scratch: &mut Scratch,
    ) -> Result<(), Box<Failure>> {
        let _agent = debug_span!(target: STEP, "agent", id = %inert(&self.ids.name(agent.index))).entered();
        let _round = debug_span!(target: STEP, "round", k = round.plan.round()).entered();
        step_or_rest(round, agent, inbox, next, scratch)?;
        let workspace = &scratch.workspace;
        if round.plan.traffic.links.is_down(agent.index) {
            debug!(target: STEP, "down");
        } else {
            debug!(
                target: STEP,
                step = workspace.notes.step,
                probe = workspace.probe(),
                samples = ?workspace.samples(),
                skipped = workspace.notes.skipped,
                state = ?&next[..agent.algorithm.layout().dimension],
                "stepped"
            );
        }
        Ok(())
    }
}

#[inline]
fn step_or_rest(
    round: &Round,
    agent: &AgentRound,
    inbox: Inbox,
    next: &mut [f64],
    scratch: &mut Scratch,
) -> Result<(), Box<Failure>> {
    match round.plan.traffic.links.absence(agent.index) {
        None => agent.step(inbox, next, scratch),
        Some(absence) => {
            agent.rest(absence, next, scratch);
            Ok(())
        }
    }
}
