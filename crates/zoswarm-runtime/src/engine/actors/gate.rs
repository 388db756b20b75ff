//! Each arc has a gate, which is the only way from its sender to its receiver's channel.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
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
    /// The sender knows its link by this number.
    number: u32,
    receiver: u32,
    position: Cell<Position>,
    /// There is no channel if another process hosts the receiver. The link then leads there.
    channel: Option<UnboundedSender<Arc<Message>>>,
    link: UnboundedSender<Addressed>,
}

/// These are the gates out of one agent, in the order of their receivers. In a mobile network the scheduler puts up new
/// ones in each round.
pub(super) type OwnGates = Rc<RefCell<Vec<Gate>>>;

impl Gate {
    pub(super) fn closed(
        (number, receiver): (u32, u32),
        channel: Option<UnboundedSender<Arc<Message>>>,
        link: UnboundedSender<Addressed>,
    ) -> Self {
        Gate { number, receiver, position: Cell::new(Position::Closed), channel, link }
    }

    pub(super) fn set(&self, position: Position) {
        self.position.set(position);
    }

    pub(super) fn number(&self) -> u32 {
        self.number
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
    use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

    use super::*;

    const SENDER: u32 = 3;
    const RECEIVER: u32 = 7;

    /// This is a gate, with the far ends of both ways that lead on from it.
    struct Bench {
        gate: Gate,
        in_channel: UnboundedReceiver<Arc<Message>>,
        on_link: UnboundedReceiver<Addressed>,
    }

    impl Bench {
        fn new(is_receiver_hosted: bool) -> Self {
            let (channel, in_channel) = unbounded_channel();
            let (link, on_link) = unbounded_channel();
            Bench {
                gate: Gate::closed((0, RECEIVER), is_receiver_hosted.then_some(channel), link),
                in_channel,
                on_link,
            }
        }

        fn send(&self, round: u64) -> Arc<Message> {
            let message = Arc::new(Message::on_time(SENDER, round, vec![2.5, -1.0]));
            self.gate.send(&message);
            message
        }

        fn assert_nothing_waits(&self) {
            assert_eq!(self.in_channel.len(), 0, "in the channel");
            assert_eq!(self.on_link.len(), 0, "on the link");
        }

        fn assert_link_alone_has(&mut self, message: &Arc<Message>) {
            let addressed = self.on_link.try_recv().unwrap();
            assert_eq!(addressed.to, RECEIVER);
            assert!(Arc::ptr_eq(&addressed.message, message));
            self.assert_nothing_waits();
        }
    }

    #[test]
    fn a_new_gate_is_closed_and_passes_nothing() {
        for is_receiver_hosted in [true, false] {
            let bench = Bench::new(is_receiver_hosted);
            assert!(!bench.gate.is_open());
            let message = bench.send(1);
            bench.assert_nothing_waits();
            assert_eq!(Arc::strong_count(&message), 1, "the gate keeps no hold on it");
        }
    }

    #[test]
    fn an_open_gate_passes_the_very_message_once() {
        let mut bench = Bench::new(true);
        bench.gate.set(Position::Direct);
        assert!(bench.gate.is_open());
        let message = bench.send(4);
        let received = bench.in_channel.try_recv().unwrap();
        assert!(Arc::ptr_eq(&received, &message));
        assert_eq!((received.from, received.sent, &received.numbers[..]), (SENDER, 4, &[2.5, -1.0][..]));
        bench.assert_nothing_waits();
    }

    #[test]
    fn a_gate_that_is_set_to_the_link_looks_open_and_hands_the_message_over() {
        for is_receiver_hosted in [true, false] {
            let mut bench = Bench::new(is_receiver_hosted);
            bench.gate.set(Position::ToLink);
            assert!(bench.gate.is_open());
            let message = bench.send(1);
            bench.assert_link_alone_has(&message);
        }
    }

    #[test]
    fn a_message_for_another_process_takes_the_link() {
        let mut bench = Bench::new(false);
        bench.gate.set(Position::Direct);
        let message = bench.send(1);
        bench.assert_link_alone_has(&message);
    }

    #[test]
    fn what_meets_a_closed_gate_does_not_pass_when_it_opens_again() {
        let mut bench = Bench::new(true);
        for (round, position) in [(1, Position::Direct), (2, Position::Closed), (3, Position::Direct)] {
            bench.gate.set(position);
            bench.send(round);
        }
        assert_eq!(bench.in_channel.try_recv().unwrap().sent, 1);
        assert_eq!(bench.in_channel.try_recv().unwrap().sent, 3);
        bench.assert_nothing_waits();
    }
}
