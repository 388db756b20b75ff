//! This crate reads a scenario and its data files into a validated problem, with errors that point at the line. It is
//! internal: nothing here is a stable API.

pub mod memory;
mod scenario;
mod sections;
mod text;

pub use scenario::{Scenario, Variant};
pub use sections::{Array, Built, CommandSpec, Host, Hosting, InputFile, json_schema};
pub use zoswarm_document::{InputError, Node, Value, split_values};
