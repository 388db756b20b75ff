//! This module finds the last rows of a table that add up the others. The scenario says whether they are data.

use zoswarm_document::{Field, Result};

use super::cells::Row;
use super::number::{is_missing, is_number};
use super::table::Table;

/// Spreadsheets and people label a row of totals with these words.
const LABELS: [&str; 24] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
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
/// Rows with these labels may follow the totals.
const STATISTICS: [&str; 12] =
    ["std", "sd", "stdev", "var", "variance", "min", "max", "median", "count", "25%", "50%", "75%"];
/// These mark a row of totals wherever it stands.
const SURE_LABELS: [&str; 2] = ["total", "grand total"];
/// Without such a label, at least this many numbers must add up to those of the last row, or it may be chance.
const LEAST_TERMS: usize = 5;
/// pandas labels its margins `All`. That may be a name too, so at least this many numbers must add up to it.
const LEAST_TERMS_OF_MARGIN: usize = 2;
/// Sums may be followed by means, extremes and the like, in at most this many rows together.
const MOST_CLOSING_ROWS: usize = 8;
/// Two rows add up to a third too often, as 1 and 2 do.
const LEAST_ROWS: usize = 3;
/// A total that was printed with six digits is off by at most this share.
const ROUNDING: f64 = 1e-5;

impl Table<'_> {
    /// Skips or refuses a row of totals, as the key `totals` of `options` says. If the table is the end of a longer
    /// one, `earlier` has the sum of each column before it.
    pub(crate) fn settle_totals(&mut self, options: &Field, earlier: &[f64]) -> Result<()> {
        let stated = options.optional("totals", Field::flag)?;
        if stated == Some(false) {
            return Ok(());
        }
        let first = self.first_of_closing_totals(earlier);
        if stated == Some(true) {
            self.skip_totals(first.unwrap_or(self.rows.len().saturating_sub(1)))?;
        } else if let Some(first) = first {
            let remedy = "set `totals` to true to skip it and any below it, or to false if it is data";
            return Err(self.error(&self.rows[first], 0, format!("this row seems to add up the others; {remedy}")));
        }
        match self.totals_within() {
            Some(row) => Err(self.error(row, 0, "this row seems to add up others; remove it, or set `totals = false`")),
            None => Ok(()),
        }
    }

    /// Returns the position of the first row of any totals that close the table.
    fn first_of_closing_totals(&self, earlier: &[f64]) -> Option<usize> {
        let count = self.rows.len();
        // The totals are fewer than the rows that they sum up.
        let start = count.saturating_sub(MOST_CLOSING_ROWS).max(count / 2);
        // Sums without a label are looked for in fewer rows, since they may be chance.
        let has_sums = |at: usize| at + 2 >= count && self.ends_with_sums(&self.rows[..=at], earlier);
        (start..count).find(|&at| self.has_label(at) || has_sums(at))
    }

    fn has_label(&self, at: usize) -> bool {
        let label = label_of(&self.rows[at]);
        is_label(label) && self.is_only_in_row(label, at)
    }

    fn is_only_in_row(&self, text: &str, at: usize) -> bool {
        !occurs(text, &self.rows[..at]) && !occurs(text, &self.rows[at + 1..])
    }

    /// Finds a subtotal, or a total that does not stand last. A word that several cells hold is rather an id.
    fn totals_within(&self) -> Option<&Row<'_>> {
        let has_label = |row: &Row, label: &str| row.cell(0).trim_end_matches(':').eq_ignore_ascii_case(label);
        let subtotal = self.rows.iter().find(|row| has_label(row, "subtotal"));
        let total = self.rows.iter().position(|row| SURE_LABELS.iter().any(|label| has_label(row, label)));
        let is_sum = |&at: &usize| {
            self.rows[at].cells.iter().any(|cell| is_number(cell)) && self.is_only_in_row(self.rows[at].cell(0), at)
        };
        subtotal.or(total.filter(is_sum).map(|at| &self.rows[at]))
    }

    /// Takes out the rows from the `first` on.
    fn skip_totals(&mut self, first: usize) -> Result<()> {
        let is_summary = |row: &Row| {
            let label = label_of(row);
            is_label(label) || STATISTICS.iter().any(|word| label.eq_ignore_ascii_case(word))
        };
        // The last row is skipped whatever it holds, since the scenario says so.
        let between = self.rows.get(first + 1..self.rows.len().saturating_sub(1)).unwrap_or_default();
        if !between.iter().all(is_summary) {
            let cause = "this row seems to add up others, but data seems to follow it";
            return Err(self.error(
                &self.rows[first],
                0,
                format!("{cause}; remove the totals, and set `totals = false`"),
            ));
        }
        self.totals = self.rows.drain(first..).next();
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
        let least_terms = if last.cell(0) == "All" { LEAST_TERMS_OF_MARGIN } else { LEAST_TERMS };
        above.len() >= LEAST_ROWS && terms >= least_terms
    }
}

/// Returns the first cell that holds something.
fn label_of<'a>(row: &'a Row) -> &'a str {
    row.cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell)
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
