//! From scenario and data files to a validated problem, with errors that say where. Internal:
//! nothing here is a stable API.

pub mod memory;
mod scenario;
mod sections;
mod text;

pub use scenario::{Scenario, Variant};
pub use sections::{Built, CommandSpec, Host, Hosting, InputFile, ReferenceOptions, json_schema};
pub use zoswarm_document::{InputError, Node, Value, split_values};
