//! This crate holds a scenario as a tree of values, describes the keys that it may have, and makes errors that point at
//! a line. It is internal: nothing here is a stable API.

mod error;
mod field;
pub mod keys;
mod node;
mod overrides;
mod schema;

pub use error::{InputError, Result, Source, WHOLE_FILE, is_steering, quoted, suggest};
pub use field::Field;
pub use node::{Node, Value};
pub use overrides::{parse_assignment, split_values};
pub use schema::json_schema;
