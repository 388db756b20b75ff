//! Tells observers what became of the messages of one round.

use crate::network::{Fate, OpenArc};

#[derive(Clone, Copy, Debug)]
pub struct LoggedMessage {
    pub(crate) to: u32,
    pub arc: OpenArc,
    pub fate: Fate,
    /// It was sent in this round, which is an earlier one if it arrives late.
    pub sent: u64,
    /// This is the last fault that changed its value.
    pub distorted_by: Option<u16>,
}

/// One round's messages. They must be noted in ascending order of their receivers.
#[derive(Default)]
pub struct MessageLog {
    is_wanted: bool,
    messages: Vec<LoggedMessage>,
    /// This holds the state in each message, one after another.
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

    /// Lists the messages to one agent, each with the state of this `dimension` that it holds.
    pub fn to(&self, receiver: usize, dimension: usize) -> impl Iterator<Item = (&LoggedMessage, &[f64])> + Clone {
        let first = self.messages.partition_point(|message| (message.to as usize) < receiver);
        let from_first = self.messages[first..].iter().zip(self.states[first * dimension..].chunks_exact(dimension));
        from_first.take_while(move |(message, _)| message.to as usize == receiver)
    }
}
