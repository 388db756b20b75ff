//! All of a user's text files are read through this module, which unpacks and decodes them and finds their tables.

mod cells;
mod decimal;
mod decode;
mod dialect;
mod first_row;
mod heading;
mod number;
mod table;
mod time;
mod totals;
mod unpack;
mod workbook;

pub(crate) use cells::{Delimiter, Row};
pub(crate) use decode::Reader;
pub(crate) use dialect::{DIALECT, Dialect, FILE};
pub(crate) use number::{as_id, is_missing, is_number, is_number_or_truth, is_number_with_mark, is_uncomputed, truth};
pub(crate) use table::{Layout, Table, repeated_headers, skipping};
pub(crate) use time::{DateOrder, TimeReader, is_date};
pub(crate) use workbook::SheetChoice;
