//! This module refuses a first row that may be a header or a count, or else data.

use zoswarm_document::{Field, InputError, Result};

use super::heading;
use super::table::Table;

impl Table<'_> {
    /// Refuses a first row that has both names and values. So it does with one of 0, 1, 2, …, which is how pandas names
    /// unnamed columns, where that is `plausible`, and with one that may count the rows of fractions below it.
    pub(crate) fn refuse_doubtful_header(&self, options: &Field, plausible: impl FnOnce() -> bool) -> Result<()> {
        let is_numbered = (0..self.width).all(|column| self.rows[0].cell(column) == column.to_string());
        let is_open = self.header.is_none() && options.get("header").is_none() && self.rows.len() > 1;
        if is_open && (self.starts_in_doubt || (is_numbered && plausible())) {
            let message = "this row may be data, or name the columns; set `header` to true or false";
            return Err(self.error(&self.rows[0], 0, message));
        } else if self.may_open_with_count(options) && self.rows[1..].iter().all(heading::has_fraction) {
            return Err(self.error_for_count());
        }
        Ok(())
    }

    /// Returns whether the first row is whole numbers of which one counts the others, and no key says what it is.
    pub(crate) fn may_open_with_count(&self, options: &Field) -> bool {
        let first = &self.rows[0];
        let numbers: Option<Vec<usize>> = first.cells[..first.used()].iter().map(|cell| cell.parse().ok()).collect();
        let is_open = self.header.is_none() && options.get("header").or(options.get("skip")).is_none();
        is_open && self.rows.len() > 3 && numbers.is_some_and(|numbers| numbers.contains(&(self.rows.len() - 1)))
    }

    pub(crate) fn error_for_count(&self) -> InputError {
        let remedy = "pass over it with `skip`, or set `header = false` if it is data";
        self.error(&self.rows[0], 0, format!("this row may count the others; {remedy}"))
    }

    /// Returns whether all numbers below the first row have a fraction, as those that pandas writes do.
    pub(crate) fn has_only_fractions(&self) -> bool {
        self.rows[1..].iter().flat_map(|row| &row.cells).all(|cell| cell.contains(['.', ',', 'e']))
    }
}
