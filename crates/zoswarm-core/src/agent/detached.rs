//! An agent that borrows nothing. A Python rule needs one, since it may keep its argument after the call has ended.

use std::mem::{swap, take};
use std::sync::Arc;

use super::drafts::{Draft, Drafts, Envelope};
use super::view::Agent;
use super::workspace::{Context, Environment, Workspace};
use crate::delivery::CopiedMessages;
use crate::local::LocalProblem;
use crate::network::{Farewell, OwnLinks};
use crate::plan::RoundSettings;

pub struct DetachedAgent {
    environment: Arc<Environment>,
    settings: RoundSettings,
    local: LocalProblem,
    index: usize,
    links: OwnLinks,
    farewells: Vec<Farewell>,
    messages: CopiedMessages,
    /// These are the envelopes and the numbers of its drafts, during `send`.
    drafts: Option<(Vec<Envelope>, Vec<f64>)>,
    previous: Vec<f64>,
    next: Vec<f64>,
    workspace: Workspace,
}

impl DetachedAgent {
    /// Takes over the agent's round. `agent` is of no use until [`DetachedAgent::put_back`].
    pub fn take(agent: &mut Agent) -> Self {
        DetachedAgent {
            environment: agent.environment.clone(),
            settings: *agent.settings,
            local: agent.oracle.local.clone(),
            index: agent.index(),
            links: agent.record.links,
            farewells: agent.farewells.to_vec(),
            messages: CopiedMessages::of(agent.inbox, agent.environment.layout.message_len()),
            drafts: agent.drafts.as_ref().map(|drafts| (drafts.envelopes.to_vec(), drafts.numbers.to_vec())),
            previous: agent.previous.to_vec(),
            next: agent.record.all.to_vec(),
            workspace: Workspace {
                oracle: take(agent.oracle.state),
                rng: agent.rng.take(),
                notes: take(agent.notes),
                ..Workspace::default()
            },
        }
    }

    pub fn agent(&mut self) -> Agent<'_> {
        let context = Context {
            environment: &self.environment,
            settings: &self.settings,
            local: &self.local,
            index: self.index,
            links: self.links,
            farewells: &self.farewells,
        };
        Agent::new(context, self.messages.inbox(), &self.previous, &mut self.next, &mut self.workspace)
    }

    /// Returns how many drafts it has, or `None` outside `send`.
    pub fn outbox_len(&self) -> Option<usize> {
        self.drafts.as_ref().map(|(envelopes, _)| envelopes.len())
    }

    /// Returns the draft at this `position` in its outbox, if there is one.
    pub fn draft(&mut self, position: usize) -> Option<Draft<'_>> {
        let (envelopes, numbers) = self.drafts.as_mut()?;
        let numbers = numbers.chunks_exact_mut(self.environment.layout.message_len()).nth(position)?;
        Some(Draft { environment: &self.environment, envelope: &mut envelopes[position], numbers })
    }

    /// Hands all that has changed back to the `agent` that it was taken from.
    pub fn put_back(mut self, agent: &mut Agent) {
        agent.record.all.copy_from_slice(&self.next);
        if let (Some(Drafts { envelopes, numbers }), Some(drafted)) = (&mut agent.drafts, &self.drafts) {
            envelopes.copy_from_slice(&drafted.0);
            numbers.copy_from_slice(&drafted.1);
        }
        swap(agent.oracle.state, &mut self.workspace.oracle);
        swap(agent.rng, &mut self.workspace.rng);
        swap(agent.notes, &mut self.workspace.notes);
    }
}
