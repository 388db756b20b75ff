//! From scenario and data files to a validated problem, with errors that say where. Internal:
//! nothing here is a stable API.

mod build;
mod document;
mod error;
mod keys;
mod scenario;
mod schema;
mod text;

pub use build::{Built, CommandSpec, Host, Hosting, InputFile, ReferenceWish};
pub use document::{Node, Value, split_values};
pub use error::InputError;
pub use scenario::{Scenario, Variant};
pub use schema::json_schema;

/// The newest version of the scenario format.
pub const FORMAT: u64 = 1;
