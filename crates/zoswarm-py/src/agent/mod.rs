//! This module presents an agent and its messages to a Python rule.

mod fields;
mod handles;
mod message;
mod view;

pub(crate) use handles::{FieldNames, Handles, array, numbers};
pub(crate) use message::Message;
pub(crate) use view::{Agent, Draft, Neighbour, lend};
