//! One message of an inbox.

use super::workspace::Environment;
use crate::record::{Field, Sent, Value};

/// A neighbour's sent fields, as they stood after the round before it sent them, and as the channel left them.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub(super) environment: &'a Environment,
    pub(super) sender: usize,
    pub(super) weight: f64,
    pub(super) numbers: &'a [f64],
}

impl Message<'_> {
    /// The sender's id.
    pub fn sender(&self) -> String {
        self.environment.ids.name(self.sender)
    }

    /// The sender's position in agent order, counting from 0.
    pub fn sender_index(&self) -> usize {
        self.sender
    }

    /// What it weighs in a mean.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The sender's value of a field.
    pub fn get<T: Value>(&self, field: Sent<T>) -> T {
        T::from_numbers(&self.numbers[field.place().start..][..T::count(self.environment.layout.dimension)])
    }
}

impl std::fmt::Debug for Message<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Message")
            .field("sender", &self.sender())
            .field("weight", &self.weight)
            .finish_non_exhaustive()
    }
}
