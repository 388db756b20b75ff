//! This module finds the last rows of a table that add up the others. The scenario says whether they are data.

use zoswarm_document::{Field, Result};

use super::cells::Row;
use super::number::{is_missing, is_number};
use super::table::Table;

/// Spreadsheets and people label a row of totals with these words.
const LABELS: [&str; 20] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "totale",
    "totaal",
    "total général",
    "total general",
    "somme",
    "suma",
    "итого",
    "合计",
    "合計",
    "总计",
];
/// Without such a label, at least this many numbers must add up to those of the last row, or it may be chance.
const LEAST_TERMS: usize = 5;
/// Two rows add up to a third too often, as 1 and 2 do.
const LEAST_ROWS: usize = 3;
/// A total that was printed with six digits is off by at most this share.
const ROUNDING: f64 = 1e-5;

impl Table<'_> {
    /// Skips or refuses a row of totals, as the key `totals` of `options` says. If the table is the end of a longer
    /// one, `earlier` has the sum of each column before it.
    pub(crate) fn settle_totals(&mut self, options: &Field, earlier: &[f64]) -> Result<()> {
        match options.optional("totals", Field::flag)? {
            Some(false) => return Ok(()),
            Some(true) => self.skip_totals()?,
            None => {}
        }
        let remedy = "set `totals` to true to skip it, or to false if it is data";
        if let Some(row) = self.rows.iter().find(|row| is_label(row.cell(0), &["subtotal"])) {
            return Err(self.error(row, 0, "this row seems to add up others; remove it, or set `totals = false`"));
        }
        match self.rows.last() {
            Some(last) if self.totals.is_none() && (self.ends_with_label() || self.ends_with_sums(earlier)) => {
                Err(self.error(last, 0, format!("this last row seems to add up the others; {remedy}")))
            }
            _ => Ok(()),
        }
    }

    fn skip_totals(&mut self) -> Result<()> {
        self.totals = self.rows.pop();
        // A row of means may follow that of sums.
        while self.ends_with_label() {
            self.totals = self.rows.pop();
        }
        // A pivot table has a column of totals too, with the same label.
        let label = self.totals.as_ref().map(|row| row.cell(0));
        if self.width > 2 && label.is_some() && self.name(self.width - 1) == label {
            self.width -= 1;
        }
        if self.rows.is_empty() && self.source.lines_before == 0 {
            return Err(self.source.error(0..0, "this file has no rows besides its totals"));
        }
        Ok(())
    }

    fn ends_with_label(&self) -> bool {
        let Some((last, above)) = self.rows.split_last() else { return false };
        let label = last.cells.iter().find(|cell| !cell.is_empty());
        label.is_some_and(|label| is_label(label, &LABELS) && !occurs(label, above))
    }

    fn ends_with_sums(&self, earlier: &[f64]) -> bool {
        let Some((last, above)) = self.rows.split_last() else { return false };
        let mut terms = 0;
        for column in 0..self.width {
            let cell = last.cell(column);
            let Some(total) = self.value(last, column) else {
                if is_number(cell) || (!is_missing(cell) && occurs(cell, above)) {
                    return false;
                }
                continue;
            };
            let mut sum = earlier.get(column).copied().unwrap_or(0.0);
            let mut nonzero = 0;
            for term in above.iter().filter_map(|row| self.value(row, column)) {
                sum += term;
                nonzero += usize::from(term != 0.0);
            }
            if (sum - total).abs() > ROUNDING * total.abs() {
                return false;
            } else if total != 0.0 && nonzero > 1 {
                terms += nonzero;
            }
        }
        above.len() >= LEAST_ROWS && terms >= LEAST_TERMS
    }
}

fn is_label(cell: &str, labels: &[&str]) -> bool {
    let cell = cell.trim_end_matches([':', ' ']);
    labels.iter().any(|label| cell.chars().flat_map(char::to_lowercase).eq(label.chars()))
}

fn occurs(text: &str, rows: &[Row]) -> bool {
    rows.iter().any(|row| row.cells.iter().any(|cell| cell == text))
}
