//! What became of the messages to one agent, for the trace.

use crate::network::{Fate, OpenArc};

#[derive(Clone, Copy, Debug)]
pub struct LoggedMessage {
    pub arc: OpenArc,
    pub fate: Fate,
    /// Earlier than the current round where a delayed message arrives.
    pub sent: u64,
    /// The last fault that changed its value.
    pub distorted_by: Option<u16>,
}

#[derive(Default)]
pub struct MessageLog {
    pub is_wanted: bool,
    pub messages: Vec<LoggedMessage>,
    /// The state in each message, one after another.
    pub states: Vec<f64>,
}

impl MessageLog {
    pub fn clear(&mut self) {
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
}
