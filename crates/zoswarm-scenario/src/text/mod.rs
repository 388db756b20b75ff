//! The one way in which users' text files are read.

mod cells;
mod decode;
mod dialect;
mod number;
mod table;

pub use cells::{Delimiter, Row};
pub use decode::read;
pub use dialect::{DIALECT, Dialect, FILE};
pub use number::{as_id, is_missing, is_number};
pub use table::Table;
