//! Every engine steps an agent through this module, which adds the step's span, its event, and the watch on slow
//! oracles.

use std::sync::Arc;

use tracing::span::EnteredSpan;
use tracing::{debug, debug_span};
use zoswarm_core::AgentIds;
use zoswarm_core::agent::{Drafts, HalfRound, Workspace};
use zoswarm_core::delivery::Inbox;
use zoswarm_core::network::Absence;
use zoswarm_core::round::{AgentRound, Failure};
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
    pub(super) fn new(ids: Arc<AgentIds>, may_block: bool) -> Self {
        Stepper { watchdog: may_block.then(|| Watchdog::start(ids.clone())), ids }
    }

    pub(super) fn may_block(&self) -> bool {
        self.watchdog.is_some()
    }

    /// Begins the `next` record of an agent that is up, and writes its `drafts`. It fails if its rule or oracle does.
    #[inline]
    pub(super) fn send(
        &self,
        round: &Round,
        agent: &AgentRound,
        drafts: Drafts,
        next: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<Option<Box<HalfRound>>, Box<Failure>> {
        if round.wanted.samples {
            workspace.log_samples();
        }
        let _waiting = self.watchdog.as_ref().map(|watchdog| watchdog.watch(agent.index, round.plan.round()));
        agent.send(drafts, next, workspace)
    }

    /// Writes the agent's `next` record, whether it is up or down. It fails if the agent's rule or oracle does.
    #[inline]
    pub(super) fn step(
        &self,
        round: &Round,
        agent: &AgentRound,
        inbox: Inbox,
        half: Option<Box<HalfRound>>,
        next: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<(), Box<Failure>> {
        let wanted = round.wanted;
        workspace.is_observed = wanted.trace;
        if wanted.samples {
            workspace.log_samples();
        }
        let _waiting = self.watchdog.as_ref().map(|watchdog| watchdog.watch(agent.index, round.plan.round()));
        let _spans = wanted.step_events.then(|| self.enter_spans(agent));
        let absence = round.plan.traffic.links.absence(agent.index);
        match absence {
            None => agent.step(inbox, half, next, workspace)?,
            Some(_) => agent.rest(next, workspace),
        }
        if wanted.step_events && !workspace.is_waiting() {
            tell_of_step(absence, workspace, &next[..agent.algorithm.layout().dimension]);
        }
        Ok(())
    }

    /// The round's span comes first, so that it is left before the agent's, within which it lies.
    #[cold]
    fn enter_spans(&self, agent: &AgentRound) -> [EnteredSpan; 2] {
        let of_agent = debug_span!(target: STEP, "agent", id = %inert(&self.ids.name(agent.index))).entered();
        let of_round = debug_span!(target: STEP, "round", k = agent.settings.round).entered();
        [of_round, of_agent]
    }
}

#[cold]
fn tell_of_step(absence: Option<Absence>, workspace: &Workspace, state: &[f64]) {
    if absence.is_some() {
        debug!(target: STEP, "down");
    } else {
        debug!(
            target: STEP,
            step = workspace.notes.step,
            probe = workspace.probe(),
            samples = ?workspace.samples(),
            skipped = workspace.notes.skipped,
            state = ?state,
            "stepped"
        );
    }
}
