//! These types travel in the channels.

use std::sync::Arc;

use zoswarm_core::network::OpenArc;

/// A message is a copy of what one agent sends. Receivers that are sent the same numbers share one.
#[derive(Clone)]
pub(super) struct Message {
    pub from: u32,
    /// The message was sent in this round.
    pub sent: u64,
    /// A late message carries its arc, with the weight that the arc had in the round of sending.
    pub late_on: Option<OpenArc>,
    /// There are none if the sender withheld its message. That tells a silent agent from one that has yet to send.
    pub numbers: Vec<f64>,
}

impl Message {
    pub(super) fn on_time(from: u32, round: u64, numbers: Vec<f64>) -> Self {
        Message { from, sent: round, late_on: None, numbers }
    }
}

/// This message has passed its gate, and is on its link.
pub(super) struct Addressed {
    pub to: u32,
    pub message: Arc<Message>,
}

/// This message is on an arc that leads to another process.
pub struct Crossing(pub(super) Addressed);

impl Crossing {
    /// Returns the sender and the receiver.
    pub fn arc(&self) -> (u32, u32) {
        (self.0.message.from, self.0.to)
    }

    pub fn numbers(&self) -> &[f64] {
        &self.0.message.numbers
    }

    /// Tells whether both are one message, so that its numbers need to cross only once.
    pub fn is_shared_with(&self, other: &Crossing) -> bool {
        Arc::ptr_eq(&self.0.message, &other.0.message)
    }
}
