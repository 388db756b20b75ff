//! An agent's record holds all that the agent remembers, as one array of numbers.
//!
//! A rule keeps nothing that changes. It declares [`Fields`] once, gets a typed handle for each, and uses the handles
//! to read and write the [`Record`] of whichever agent it is given. Since a record is plain numbers, an engine can
//! copy it, send part of it as a message and store it in a checkpoint without knowing the rule.

mod field;
mod fields;
mod layout;
mod table;
mod value;
mod view;

pub use field::{Field, Kept, Outbox, PerNeighbour, Sent};
pub(crate) use field::{ForLinkIn, ForLinkOut, Place, struct_len};
pub use fields::Fields;
pub(crate) use layout::{Attachment, Shape};
pub use layout::{Declaration, Layout, STATE_STAYS};
pub use table::{FieldColumn, FieldTable};
pub use value::Value;
pub use view::Record;
