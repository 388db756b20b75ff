//! What became of the messages of one round, for observers.

use crate::network::{Fate, OpenArc};

#[derive(Clone, Copy, Debug)]
pub struct LoggedMessage {
    pub to: u32,
    pub arc: OpenArc,
    pub fate: Fate,
    /// Earlier than the current round where a delayed message arrives.
    pub sent: u64,
    /// The last fault that changed its value.
    pub distorted_by: Option<u16>,
}

/// Receivers must be served in ascending order.
#[derive(Default)]
pub struct MessageLog {
    is_wanted: bool,
    messages: Vec<LoggedMessage>,
    /// The state in each message, one after another.
    states: Vec<f64>,
}

impl MessageLog {
    /// Empties it for a new round. Unless it `is_wanted`, it then stays empty.
    pub fn begin(&mut self, is_wanted: bool) {
        self.is_wanted = is_wanted;
        self.messages.clear();
        self.states.clear();
    }

    #[inline]
    pub(super) fn note(&mut self, message: LoggedMessage, state: &[f64]) {
        if self.is_wanted {
            self.messages.push(message);
            self.states.extend(state);
        }
    }

    /// The messages to one agent, each with the state of this `dimension` that it holds.
    pub fn to(&self, receiver: usize, dimension: usize) -> impl Iterator<Item = (&LoggedMessage, &[f64])> + Clone {
        let first = self.messages.partition_point(|message| (message.to as usize) < receiver);
        let from_first = self.messages[first..].iter().zip(self.states[first * dimension..].chunks_exact(dimension));
        from_first.take_while(move |(message, _)| message.to as usize == receiver)
    }
}
