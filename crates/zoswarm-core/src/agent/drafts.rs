//! The messages that an agent is about to send, for a rule that sends each neighbour something of its own.

use std::fmt;

use super::error::RuleError;
use super::mistakes::check_value;
use super::workspace::Environment;
use crate::network::OpenLinks;
use crate::record::{Field, Layout, Sent, Value};

/// All of one message but its numbers.
#[derive(Clone, Copy)]
pub struct Envelope {
    /// This is the sender's own number for the link.
    pub link: u32,
    pub receiver: u32,
    weight: f64,
    pub is_withheld: bool,
}

impl Envelope {
    /// Addresses the message on one of the open links out of `sender`, which is given with its receiver.
    #[inline]
    pub fn new(layout: &Layout, links: &OpenLinks, sender: usize, (link, receiver): (u32, u32)) -> Self {
        // Finding the weight takes a search, and only a rule with an outbox can ask for it.
        let weight = if layout.has_outbox { links.weight(sender, receiver as usize) } else { f64::NAN };
        Envelope { link, receiver, weight, is_withheld: false }
    }
}

/// An engine lends an agent this room, for one message on each of its open links out.
pub struct Drafts<'a> {
    pub envelopes: &'a mut [Envelope],
    /// The messages follow each other.
    pub numbers: &'a mut [f64],
}

impl<'a> Drafts<'a> {
    /// Begins each message with the `sent` part of a record.
    pub(crate) fn fill(&mut self, sent: &[f64], message_len: usize) {
        for message in self.numbers.chunks_exact_mut(message_len) {
            message[..sent.len()].copy_from_slice(sent);
        }
    }

    pub(crate) fn withhold_all(&mut self) {
        for envelope in self.envelopes.iter_mut() {
            envelope.is_withheld = true;
        }
    }

    pub(crate) fn reborrow(&mut self) -> Drafts<'_> {
        Drafts { envelopes: self.envelopes, numbers: self.numbers }
    }

    pub(crate) fn each(self, environment: &'a Environment) -> impl ExactSizeIterator<Item = Draft<'a>> {
        let messages = self.numbers.chunks_exact_mut(environment.layout.message_len());
        self.envelopes.iter_mut().zip(messages).map(move |(envelope, numbers)| Draft { environment, envelope, numbers })
    }
}

/// The message on one open link. It starts as the agent's sent fields, as they stood after the round before, and what
/// is set here goes to this receiver alone.
pub struct Draft<'a> {
    pub(super) environment: &'a Environment,
    pub(crate) envelope: &'a mut Envelope,
    pub(crate) numbers: &'a mut [f64],
}

impl Draft<'_> {
    /// Returns the receiver's id.
    pub fn receiver(&self) -> String {
        self.environment.ids.name(self.receiver_index())
    }

    /// Returns the receiver's position in agent order, counting from 0.
    pub fn receiver_index(&self) -> usize {
        self.envelope.receiver as usize
    }

    /// Returns the weight that the receiver will give this message, unless a fault makes it miss another.
    pub fn weight(&self) -> f64 {
        self.envelope.weight
    }

    /// Returns what the message holds of a field.
    ///
    /// # Panics
    ///
    /// Asking for a state that is the agent's own panics, and so fails the run. So does setting it.
    pub fn get<T: Value>(&self, field: Sent<T>) -> T {
        T::from_numbers(&self.numbers[self.environment.layout.in_message(field.place())])
    }

    /// Sets a field for this receiver. The agent's own value stays as it is.
    ///
    /// # Errors
    ///
    /// It fails if the value has the wrong length or is not finite.
    pub fn set<T: Value>(&mut self, field: Sent<T>, value: T) -> Result<(), RuleError> {
        let place = field.place();
        let name = || format!("`{}` for agent {}", self.environment.layout.name_of(place), self.receiver());
        check_value(value.numbers(), place, &self.environment.layout, name)?;
        self.numbers[self.environment.layout.in_message(place)].copy_from_slice(value.numbers());
        Ok(())
    }

    /// Sends nothing on this link in this round. The receiver gives the message's weight to itself.
    pub fn cancel(&mut self) {
        self.envelope.is_withheld = true;
    }
}

impl fmt::Debug for Draft<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Draft")
            .field("receiver", &self.receiver())
            .field("weight", &self.weight())
            .finish_non_exhaustive()
    }
}
