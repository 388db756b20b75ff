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
    messages: Vec<LoggedMessage>,
    /// This holds the first `width` numbers of each message, one after another. They are zeros if it was withheld.
    numbers: Vec<f64>,
    width: usize,
    /// The messages at these positions among the round's open arcs were withheld. They are noted even if the rest is
    /// not wanted, since the run's counts need them.
    pub withheld: Vec<u32>,
}

impl MessageLog {
    /// Empties it for a new round, in which it keeps the first `width` numbers of each message. With a `width` of 0 it
    /// notes no message.
    pub fn begin(&mut self, width: usize) {
        self.width = width;
        self.messages.clear();
        self.numbers.clear();
        self.withheld.clear();
    }

    #[inline]
    pub(super) fn note(&mut self, message: LoggedMessage, numbers: &[f64]) {
        if self.width > 0 {
            self.messages.push(message);
            self.numbers.extend(numbers.iter().take(self.width));
            self.numbers.resize(self.messages.len() * self.width, 0.0);
        }
    }

    /// Lists the messages to one agent, each with the numbers that were kept of it.
    pub fn to(&self, receiver: usize) -> impl Iterator<Item = (&LoggedMessage, &[f64])> + Clone {
        let first = self.messages.partition_point(|message| (message.to as usize) < receiver);
        let numbers = self.numbers[first * self.width..].chunks_exact(self.width.max(1));
        self.messages[first..].iter().zip(numbers).take_while(move |(message, _)| message.to as usize == receiver)
    }
}
