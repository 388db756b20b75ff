//! All of a user's text files are read through this module, which unpacks and decodes them and finds their tables.

mod cells;
mod decode;
mod dialect;
mod number;
mod table;
mod time;
mod unpack;

pub use cells::{Delimiter, Row};
pub use decode::Reader;
pub use dialect::{DIALECT, Dialect, FILE};
pub use number::{as_id, is_missing, is_number, truth};
pub use table::Table;
pub use time::{DateOrder, TimeReader, is_date};
