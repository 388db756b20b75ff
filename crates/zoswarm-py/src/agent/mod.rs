//! An agent and its messages, as a Python rule sees them.

mod handles;
mod message;
mod view;

pub use handles::{FieldNames, Handles};
pub use message::Message;
pub use view::{Agent, lend};
