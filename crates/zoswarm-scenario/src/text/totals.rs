//! This module finds the last rows of a table that add up the others. The scenario says whether they are data.

use zoswarm_document::{Field, Result};

use super::cells::Row;
use super::number::{is_missing, is_number};
use super::table::Table;

/// Spreadsheets and people label a row of totals with these words.
const LABELS: [&str; 25] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "all",
    "overall",
    "mittelwert",
    "moyenne",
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
/// These mark a row of totals wherever it stands.
const SURE_LABELS: [&str; 2] = ["total", "grand total"];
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
            Some(true) => self.skip_totals(earlier)?,
            None => {}
        }
        if let Some(row) = self.closing_totals(earlier).filter(|_| self.totals.is_none()) {
            let remedy = "set `totals` to true to skip it, or to false if it is data";
            return Err(self.error(row, 0, format!("this row seems to add up the others; {remedy}")));
        }
        match self.totals_within() {
            Some(row) => Err(self.error(row, 0, "this row seems to add up others; remove it, or set `totals = false`")),
            None => Ok(()),
        }
    }

    /// Finds totals in the last row, or in the one before it, since a row of means may follow that of sums.
    fn closing_totals(&self, earlier: &[f64]) -> Option<&Row<'_>> {
        let (last, above) = self.rows.split_last()?;
        if self.ends_with_label() || self.ends_with_sums(&self.rows, earlier) {
            return Some(last);
        }
        above.last().filter(|_| self.ends_with_sums(above, earlier))
    }

    /// Finds a subtotal, or a total that does not stand last. A word that several cells hold is rather an id.
    fn totals_within(&self) -> Option<&Row<'_>> {
        let has_label = |row: &Row, label: &str| row.cell(0).trim_end_matches(':').eq_ignore_ascii_case(label);
        let subtotal = self.rows.iter().find(|row| has_label(row, "subtotal"));
        let total = self.rows.iter().position(|row| SURE_LABELS.iter().any(|label| has_label(row, label)));
        let is_sum = |&at: &usize| {
            let label = self.rows[at].cell(0);
            self.rows[at].cells.iter().any(|cell| is_number(cell))
                && !occurs(label, &self.rows[..at])
                && !occurs(label, &self.rows[at + 1..])
        };
        subtotal.or(total.filter(is_sum).map(|at| &self.rows[at]))
    }

    fn skip_totals(&mut self, earlier: &[f64]) -> Result<()> {
        self.totals = self.rows.pop();
        while self.ends_with_label() || self.ends_with_sums(&self.rows, earlier) {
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
        label.is_some_and(|label| is_label(label) && !occurs(label, above))
    }

    fn ends_with_sums(&self, rows: &[Row], earlier: &[f64]) -> bool {
        let Some((last, above)) = rows.split_last() else { return false };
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

/// A label may go on, as `Total load` and `Sum (MW)` do.
fn is_label(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let is_end_of_word = |rest: &str| rest.is_empty() || rest.starts_with([' ', ':', '(']);
    LABELS.iter().any(|label| cell.strip_prefix(label).is_some_and(is_end_of_word))
}

fn occurs(text: &str, rows: &[Row]) -> bool {
    rows.iter().any(|row| row.cells.iter().any(|cell| cell == text))
}
