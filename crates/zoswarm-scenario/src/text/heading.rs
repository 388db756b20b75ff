//! This module tells the titles and the header of a table from its data.
//!
//! The evidence comes from the columns that hold values, such as numbers. A row with text in all of them is no data.
//! A row with text in some and values in others may be data, and is passed over only if a header follows it.

use std::collections::HashSet;

use zoswarm_document::Source;

use super::cells::{self, Delimiter, Row, usual_width};
use super::dialect::Dialect;
use super::number::{is_missing, is_number, is_number_with_mark};

/// At most this many rows may stand above the header.
const MOST_TITLE_ROWS: usize = 20;
/// A first row that starts with one of these may be a title or a header, although it goes on with numbers.
const KEY_NAMES: [&str; 11] =
    ["table", "sheet", "id", "name", "agent", "node", "label", "index", "site", "sensor", "robot"];
const YEARS: std::ops::Range<u32> = 1900..2100;

/// This says what the first row below the titles is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstRow {
    Header,
    Data,
    /// It has both names and values. It stays among the data, but a reader must not just use it.
    Doubtful,
}

/// The body is what the later rows of a table are like.
struct Body {
    width: usize,
    value_columns: Vec<usize>,
    is_value: fn(&str) -> bool,
}

impl Body {
    fn of(rows: &[Row], is_value: fn(&str) -> bool) -> Self {
        let later = &rows[(rows.len() / 2).min(MOST_TITLE_ROWS + 1)..rows.len().min(cells::ROWS_SEEN)];
        let width = usual_width(later);
        let holds_values = |column: &usize| {
            let filled = || later.iter().map(|row| row.cell(*column)).filter(|cell| !is_missing(cell));
            2 * filled().filter(|cell| is_value(cell)).count() > filled().count()
        };
        Body { width, value_columns: (0..width).filter(holds_values).collect(), is_value }
    }

    fn is_name(&self, cell: &str) -> bool {
        !(self.is_value)(cell) && !is_missing(cell)
    }

    /// Counts a row's cells that are text where the body has values.
    fn names(&self, row: &Row) -> usize {
        self.value_columns.iter().filter(|&&column| self.is_name(row.cell(column))).count()
    }

    fn has_value(&self, row: &Row) -> bool {
        self.value_columns.iter().any(|&column| (self.is_value)(row.cell(column)))
    }

    fn may_be_above_data(&self, row: &Row) -> bool {
        let is_lone_text = self.width > 1 && row.used() == 1 && self.is_name(row.cell(0));
        is_lone_text || (self.names(row) > 0 && !(self.is_value)(row.cell(0)))
    }

    fn may_be_data(&self, row: &Row) -> bool {
        let is_caption = row.cell(0).ends_with([':', '=']);
        row.used() == self.width && self.has_value(row) && !is_caption
    }
}

/// Returns how many `rows` are titles, and what the next one is.
pub(super) fn find(
    rows: &[Row],
    delimiter: Delimiter,
    dialect: Dialect,
    is_value: fn(&str) -> bool,
) -> (usize, FirstRow) {
    let body = Body::of(rows, is_value);
    let most = if dialect.skip.is_some() { 1 } else { MOST_TITLE_ROWS }.min(rows.len() - 1);
    let is_uneven_text = |row: &Row| row.used() != body.width && body.is_name(row.cell(0));
    let is_repeat =
        |index: usize| rows[..index].iter().any(|earlier| earlier.cells == rows[index].cells && earlier.used() > 1);
    let is_candidate =
        |&index: &usize| (body.may_be_above_data(&rows[index]) || is_uneven_text(&rows[index])) && !is_repeat(index);
    let candidates = (0..most).take_while(is_candidate).count();
    let is_no_data = |row: &Row| body.may_be_above_data(row) && !body.may_be_data(row);
    let above = rows[..candidates].iter().rposition(is_no_data).map_or(0, |last| last + 1);
    let (titles, first_row) = if is_header_of_pandas(&rows[above..], body.width) {
        (above, FirstRow::Header)
    } else if above > 0 && fits_as_header(&rows[above - 1], &rows[above..], &body, delimiter) {
        (above - 1, FirstRow::Header)
    } else if is_doubtful(&rows[above..], &body) {
        (above, FirstRow::Doubtful)
    } else {
        (above, FirstRow::Data)
    };
    let (titles, first_row) =
        if dialect.skip.is_some() && titles > 0 { (0, FirstRow::Data) } else { (titles, first_row) };
    match dialect.header {
        Some(true) => (titles, FirstRow::Header),
        Some(false) => (titles, FirstRow::Data),
        None => (titles, first_row),
    }
}

/// pandas labels unnamed columns 0, 1, 2, … after an empty corner, and those of a matrix as it labels the rows.
fn is_header_of_pandas(rows: &[Row], width: usize) -> bool {
    let [first, second, ..] = rows else { return false };
    let is_label = |column: usize| {
        first.cell(column) == (column - 1).to_string()
            || rows.get(column).is_some_and(|row| row.cell(0) == first.cell(column))
    };
    first.cell(0).is_empty() && first.used() == width && !second.cell(0).is_empty() && (1..width).all(is_label)
}

fn fits_as_header(row: &Row, below: &[Row], body: &Body, delimiter: Delimiter) -> bool {
    let names = row.used();
    // A header may name a last column that is empty. To take it for a title would shift the columns.
    let names_empty_columns = names > body.width && delimiter != Delimiter::Space;
    let fits_some_row = names > 1 && (names + 1 == body.width || below.iter().any(|later| later.used() == names));
    !row.cell(0).ends_with(':')
        && !is_sentence(row, delimiter)
        && (names == body.width || (!body.has_value(row) && (names_empty_columns || fits_some_row)))
}

/// Where spaces separate the cells, a sentence may have as many words as there are columns.
fn is_sentence(row: &Row, delimiter: Delimiter) -> bool {
    delimiter == Delimiter::Space && row.cells.iter().any(|cell| cell == "the" || cell == "of")
}

fn is_doubtful(rows: &[Row], body: &Body) -> bool {
    let [first, later @ ..] = rows else { return false };
    let has_names = body.may_be_above_data(first) && 2 * body.names(first) >= body.value_columns.len();
    let has_numbers = body.is_name(first.cell(0)) && numbers_columns(first, later);
    let has_key = KEY_NAMES.iter().any(|name| first.cell(0).eq_ignore_ascii_case(name)) && body.has_value(first);
    let comes_again =
        || later.iter().any(|row| row.cells != first.cells && row.cells.iter().any(|cell| cell == first.cell(0)));
    (has_key || ((has_names || has_numbers) && body.may_be_data(first))) && !later.is_empty() && !comes_again()
}

/// Returns whether the cells after the first are ascending years, or count up as hours do, unlike the rows `below`.
fn numbers_columns(row: &Row, below: &[Row]) -> bool {
    let ascending = |row: &Row| {
        let numbers: Option<Vec<u32>> = (1..row.used()).map(|column| row.cell(column).parse().ok()).collect();
        numbers.filter(|numbers| numbers.is_sorted_by(|a, b| a < b)).unwrap_or_default()
    };
    let are_years = |numbers: &[u32]| numbers.len() > 1 && numbers.iter().all(|number| YEARS.contains(number));
    let numbers = ascending(row);
    match numbers[..] {
        _ if are_years(&numbers) => !below.iter().any(|row| are_years(&ascending(row))),
        [first @ (0 | 1), _, .., last] => {
            (last - first) as usize + 1 == numbers.len() && below.iter().all(has_fraction)
        }
        _ => false,
    }
}

pub(super) fn has_fraction(row: &Row) -> bool {
    row.cells.iter().any(|cell| is_number_with_mark(cell))
}

/// Takes out the rows that repeat the `header`, as files that were joined have them, and returns their number.
pub(super) fn remove_repeats(header: &Row, rows: &mut Vec<Row>, is_value: fn(&str) -> bool) -> usize {
    let is_repeat = |row: &Row| {
        row.used() == header.used()
            && (0..row.used()).all(|column| row.cell(column).eq_ignore_ascii_case(header.cell(column)))
    };
    let is_name = |cell: &str| !cell.is_empty() && !is_value(cell);
    if !rows.iter().any(is_repeat) {
        return 0;
    }
    // If other rows use those names too, they may be ids, and the row data.
    let names: HashSet<&str> = header.cells.iter().map(|cell| &**cell).filter(|cell| is_name(cell)).collect();
    let is_used = |name: &&str| rows.iter().any(|row| !is_repeat(row) && row.cells.iter().any(|cell| cell == name));
    let heads_values = |column: usize| {
        is_name(header.cell(column)) && rows.iter().all(|row| is_repeat(row) || is_value(row.cell(column)))
    };
    // pandas numbers its columns, after an empty corner if it writes the row labels.
    let is_unlike_data = match names.is_empty() {
        true => header.cell(0).is_empty() || rows.iter().all(|row| is_repeat(row) || has_fraction(row)),
        false => (0..header.used()).any(heads_values) || !names.iter().all(is_used),
    };
    if !is_unlike_data {
        return 0;
    }
    let before = rows.len();
    rows.retain(|row| !is_repeat(row));
    before - rows.len()
}

/// Returns whether the first cells are as R and pandas label rows: all different, and quoted, text or ascending.
pub(super) fn are_row_names(source: &Source, rows: &[Row]) -> bool {
    let names: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    let are_text = rows.iter().all(|row| source.text[row.start..].starts_with('"') || !is_number(row.cell(0)));
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    names.len() == rows.len() && (are_text || numbers.is_some_and(|numbers| numbers.is_sorted()))
}

/// Returns the names in a comment just above the data, as NumPy writes them.
pub(super) fn commented_header(source: &Source, first_row: usize, delimiter: Delimiter) -> Option<Row<'_>> {
    let above = source.text[..first_row].trim_end();
    let line = above.rsplit('\n').next().filter(|line| cells::is_comment(line))?;
    cells::row(source, &mut (above.len() - line.trim_start_matches(['#', '%', ' ']).len()), delimiter)
        .ok()
        .filter(|row| !is_sentence(row, delimiter))
}
