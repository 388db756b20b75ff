//! An agent that borrows nothing. A Python rule needs one, since it may keep its argument after the call has ended.

use std::mem::{swap, take};
use std::sync::Arc;

use super::view::Agent;
use super::workspace::{Context, Environment, Workspace};
use crate::delivery::CopiedMessages;
use crate::local::LocalProblem;
use crate::network::OwnLinks;
use crate::plan::RoundSettings;

pub struct DetachedAgent {
    environment: Arc<Environment>,
    settings: RoundSettings,
    local: LocalProblem,
    index: usize,
    links: OwnLinks,
    messages: CopiedMessages,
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
            messages: CopiedMessages::of(agent.inbox, agent.environment.layout.message_len()),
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
        };
        Agent::new(context, self.messages.inbox(), &self.previous, &mut self.next, &mut self.workspace)
    }

    /// Hands all that has changed back to the `agent` that it was taken from.
    pub fn put_back(mut self, agent: &mut Agent) {
        agent.record.all.copy_from_slice(&self.next);
        swap(agent.oracle.state, &mut self.workspace.oracle);
        swap(agent.rng, &mut self.workspace.rng);
        swap(agent.notes, &mut self.workspace.notes);
    }
}
