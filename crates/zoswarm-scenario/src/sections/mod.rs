//! Each section of a scenario has a module here, which describes its keys and reads them. `[algorithm]` and `[fault]`
//! are read in `zoswarm-core` instead, beside the parts that they choose.

mod array;
mod constraint;
mod context;
mod coupling;
mod host;
mod network;
mod noise;
mod objective;
mod parameter;
mod sizes;
mod supplied;
mod top;
mod values;

pub use array::Array;
pub(crate) use array::hash_of_text;
pub use context::InputFile;
pub use host::{CommandSpec, Host, Hosting};
pub(crate) use supplied::{RULE_FIELDS, Supplied, is_callback};
pub use top::{Built, json_schema};
pub(crate) use top::{FORMAT, TOP, build};
