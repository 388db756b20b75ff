//! This module makes the channels of one process, and the gates in front of them.

use std::ops::Range;
use std::sync::Arc;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::gate::Gate;
use super::message::{Addressed, Message};

/// This holds the sending ends of all channels. Only the scheduler has it, so agents reach each other only through gates
/// and links.
pub(super) struct Wiring {
    first_agent: usize,
    /// Each hosted agent has one channel.
    channels: Vec<UnboundedSender<Arc<Message>>>,
    pub links: LinkSenders,
    to_other_processes: UnboundedSender<Addressed>,
}

/// Each entry has a shard's agents, and the way onto the links that lead to them.
#[derive(Clone)]
pub(super) struct LinkSenders(Vec<(Range<usize>, UnboundedSender<Addressed>)>);

/// These receiving ends go to one shard.
pub(super) struct Receivers {
    pub agents: Range<usize>,
    pub channels: Vec<UnboundedReceiver<Arc<Message>>>,
    pub links: UnboundedReceiver<Addressed>,
}

impl LinkSenders {
    /// Returns the way onto the links to `receiver`, or `None` if another process hosts it.
    pub(super) fn to(&self, receiver: usize) -> Option<&UnboundedSender<Addressed>> {
        let (agents, sender) = self.0.get(self.0.partition_point(|(agents, _)| agents.end <= receiver))?;
        agents.contains(&receiver).then_some(sender)
    }
}

impl Wiring {
    /// Wires up `shards`, which must follow each other. Also returns their receiving ends, and that of the messages
    /// which leave the process.
    pub(super) fn new(shards: Vec<Range<usize>>) -> (Self, Vec<Receivers>, UnboundedReceiver<Addressed>) {
        let (to_other_processes, leaving) = unbounded_channel();
        let mut wiring = Wiring {
            first_agent: shards[0].start,
            channels: Vec::new(),
            links: LinkSenders(Vec::new()),
            to_other_processes,
        };
        let mut receivers = Vec::new();
        for agents in shards {
            let (senders, channels): (Vec<_>, _) = agents.clone().map(|_| unbounded_channel()).unzip();
            let (to_links, links) = unbounded_channel();
            wiring.channels.extend(senders);
            wiring.links.0.push((agents.clone(), to_links));
            receivers.push(Receivers { agents, channels, links });
        }
        (wiring, receivers, leaving)
    }

    /// Returns the way into the channel of `agent`, or `None` if another process hosts it.
    pub(super) fn channel_of(&self, agent: usize) -> Option<UnboundedSender<Arc<Message>>> {
        self.channels.get(agent.checked_sub(self.first_agent)?).cloned()
    }

    /// Makes a closed gate for the link that has this `number` at its sender.
    pub(super) fn gate(&self, number: u32, receiver: u32) -> Gate {
        let link = self.links.to(receiver as usize).unwrap_or(&self.to_other_processes);
        Gate::closed((number, receiver), self.channel_of(receiver as usize), link.clone())
    }
}
