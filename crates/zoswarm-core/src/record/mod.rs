//! An agent's record: all that it remembers, as one array of numbers that its rule divides into typed fields.

mod field;
mod layout;
mod value;
mod view;

pub use field::{Field, Kept, Place, Sent};
pub(crate) use field::{ForLinkIn, ForLinkOut, struct_len};
pub(crate) use layout::Attachment;
pub use layout::{Fields, Layout};
pub use value::{Value, Vector};
pub use view::Record;
