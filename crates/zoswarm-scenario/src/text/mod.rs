//! The one way in which users' text files are read.

mod cells;
mod decode;
mod number;
mod table;

pub use cells::{Delimiter, Row};
pub use decode::read;
pub use number::{as_id, is_missing, is_number};
pub use table::{Dialect, Table};
