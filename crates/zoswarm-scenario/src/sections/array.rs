//! A program can hand over a table of data as an array, in place of a file.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

/// An array gives its rows in two forms. As text they mean what a file's would, and as numbers they are quick to read.
pub trait Array: Send + Sync {
    fn rows(&self) -> usize;

    /// Says for each column whether its numbers are only codes, each of which stands for one text.
    fn coded_columns(&self) -> &[bool];

    /// Returns some `rows` as CSV. The header comes with the first.
    ///
    /// # Errors
    ///
    /// It fails if the program does.
    fn text(&self, rows: Range<usize>) -> Result<String, String>;

    /// Returns some `rows` with a number for each column, one row after another.
    ///
    /// # Errors
    ///
    /// It fails if the program does.
    fn numbers(&self, rows: Range<usize>) -> Result<Vec<f64>, String>;
}

/// Returns the hash of the array's whole text, by which checkpoints of formats 1 and 2 know it.
pub(crate) fn hash_of_text(array: &dyn Array) -> Option<u64> {
    array.text(0..array.rows()).ok().map(|text| xxh3_64(text.as_bytes()))
}
