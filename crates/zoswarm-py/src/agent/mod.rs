//! This module presents an agent and its messages to a Python rule.

mod handles;
mod message;
mod view;

pub use handles::{FieldNames, Handles};
pub use message::Message;
pub use view::{Agent, lend};
