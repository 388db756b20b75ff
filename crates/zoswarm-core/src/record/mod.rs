//! An agent's record: all that it remembers, as one array of numbers that its rule divides into typed fields.

mod field;
mod layout;
mod value;
mod view;

pub use field::{Field, Kept, Place, Sent};
pub use layout::{Departure, Fields, Layout, LinkTotals};
pub use value::{Value, Vector};
pub use view::Record;
