//! One message of an inbox, as a user's rule sees it.

use super::workspace::Environment;
use crate::delivery::Received;
use crate::record::{Field, Sent, Value};

/// A neighbour's sent fields, as it sent them and as the channel left them.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub(super) environment: &'a Environment,
    pub(super) received: Received<'a>,
}

impl Message<'_> {
    /// Returns the sender's id.
    pub fn sender(&self) -> String {
        self.environment.ids.name(self.sender_index())
    }

    /// Returns the sender's position in agent order, counting from 0.
    pub fn sender_index(&self) -> usize {
        self.received.sender as usize
    }

    /// Returns what the message weighs in a mean.
    pub fn weight(&self) -> f64 {
        self.received.weight
    }

    /// Returns how many rounds the message was under way, which is 0 if it is on time.
    pub fn age(&self) -> u64 {
        self.received.age
    }

    /// Returns the sender's value of a field.
    ///
    /// # Panics
    ///
    /// Asking for a state that is the sender's own panics, and so fails the run.
    pub fn get<T: Value>(&self, field: Sent<T>) -> T {
        T::from_numbers(&self.received.numbers[self.environment.layout.in_message(field.place())])
    }
}

impl std::fmt::Debug for Message<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Message")
            .field("sender", &self.sender())
            .field("weight", &self.weight())
            .finish_non_exhaustive()
    }
}
