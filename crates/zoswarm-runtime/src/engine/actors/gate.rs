//! Each arc has a gate, which is the only way from its sender to its receiver's channel.

use std::cell::Cell;
use std::sync::Arc;

use tokio::sync::mpsc::UnboundedSender;

use super::message::{Addressed, Message};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Closed,
    /// A message goes straight into the receiver's channel.
    Direct,
    /// A message goes to the link, which may lose it, hold it back or change it. Its sender cannot tell the difference.
    ToLink,
}

/// The sender's task and the scheduler share a gate: the one sends, and the other sets its position.
pub(super) struct Gate {
    receiver: u32,
    position: Cell<Position>,
    /// There is no channel if another process hosts the receiver. The link then leads there.
    channel: Option<UnboundedSender<Arc<Message>>>,
    link: UnboundedSender<Addressed>,
}

impl Gate {
    pub(super) fn closed(
        receiver: u32,
        channel: Option<UnboundedSender<Arc<Message>>>,
        link: UnboundedSender<Addressed>,
    ) -> Self {
        Gate { receiver, position: Cell::new(Position::Closed), channel, link }
    }

    pub(super) fn set(&self, position: Position) {
        self.position.set(position);
    }

    pub(super) fn receiver(&self) -> u32 {
        self.receiver
    }

    pub(super) fn is_open(&self) -> bool {
        self.position.get() != Position::Closed
    }

    /// Nothing passes a closed gate. The channels need no bound, since the barrier lets each arc take one message a round.
    pub(super) fn send(&self, message: &Arc<Message>) {
        // A channel is closed only while the engine stops.
        match (self.position.get(), &self.channel) {
            (Position::Closed, _) => {}
            (Position::Direct, Some(channel)) => _ = channel.send(message.clone()),
            (Position::Direct, None) | (Position::ToLink, _) => {
                _ = self.link.send(Addressed { to: self.receiver, message: message.clone() });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::sync::mpsc::unbounded_channel;

    use super::*;

    /// How many messages reach the receiver's channel and the link, if one is sent.
    fn reached(position: Position, is_hosted: bool) -> (usize, usize) {
        let (channel, in_channel) = unbounded_channel();
        let (link, on_link) = unbounded_channel();
        let gate = Gate::closed(1, is_hosted.then_some(channel), link);
        gate.set(position);
        gate.send(&Arc::new(Message::on_time(0, 1, vec![2.5])));
        (in_channel.len(), on_link.len())
    }

    #[test]
    fn a_message_takes_the_one_way_that_its_gate_is_set_to() {
        assert_eq!(reached(Position::Closed, true), (0, 0));
        assert_eq!(reached(Position::Direct, true), (1, 0));
        assert_eq!(reached(Position::ToLink, true), (0, 1));
        assert_eq!(reached(Position::Closed, false), (0, 0));
        assert_eq!(reached(Position::Direct, false), (0, 1));
    }
}
