//! This module splits text into rows of cells, and finds out what separates them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::number::{is_error_cell, is_number, parse};
use crate::memory::Meter;
use zoswarm_document::{InputError, Result, Source};

/// The delimiter and the start of a table are judged by this many rows.
pub(crate) const ROWS_SEEN: usize = 200;
/// Rows that are very long are judged by this many bytes.
const BYTES_SEEN: usize = 1 << 22;
/// An allocation takes about this many bytes more than it holds.
const ALLOCATION_BYTES: usize = 24;
/// A longer line is no row of any table that could be used, and its cells alone could fill the memory.
const MOST_CELLS: usize = 4 * zoswarm_core::limits::DIMENSION;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Delimiter {
    Mark(char),
    /// Any run of spaces and tabs separates two cells.
    Space,
    None,
    /// The text was made from a workbook, with a tab between its cells.
    Sheet,
}

#[derive(Clone, Debug)]
pub(crate) struct Row<'a> {
    /// The row starts at this byte of the text.
    pub start: usize,
    pub cells: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    /// Returns the number of cells up to the last that holds something.
    pub(crate) fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// Estimates the memory that the row takes.
    fn bytes(&self) -> usize {
        let of_cell = |cell: &Cow<str>| match cell {
            Cow::Borrowed(_) => size_of::<Cow<str>>(),
            Cow::Owned(text) => size_of::<Cow<str>>() + ALLOCATION_BYTES + text.len(),
        };
        size_of::<Row>() + ALLOCATION_BYTES + self.cells.iter().map(of_cell).sum::<usize>()
    }

    /// Returns the row as it is written, up to the end of its first line.
    pub(crate) fn text<'s>(&self, source: &'s Source) -> &'s str {
        source.text[self.start..].lines().next().unwrap_or("").trim()
    }

    /// Returns the number of its line, counting from 1.
    pub(crate) fn line(&self, source: &Source) -> usize {
        source.lines_before + source.text[..self.start].matches('\n').count() + 1
    }

    pub(crate) fn error(&self, source: &Source, message: impl Into<String>) -> InputError {
        source.error(self.start..self.start + self.text(source).len(), message)
    }
}

pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches(['"', '\u{feff}']);
    (line.starts_with(['#', '%']) && !is_error_cell(line)) || line.starts_with("//") || line.starts_with("sep=")
}

/// Returns the rows from byte `at` on, without blank ones.
pub(crate) fn rows(
    source: &Source,
    mut at: usize,
    delimiter: Delimiter,
    skips_comments: bool,
) -> impl Iterator<Item = Result<Row<'_>>> {
    std::iter::from_fn(move || {
        while at < source.text.len() {
            let line = source.text[at..].split('\n').next().unwrap_or("");
            if skips_comments && is_comment(line) {
                at += line.len() + 1;
                continue;
            }
            match row(source, &mut at, delimiter) {
                // pandas writes a missing value of a lone column as a pair of quotes.
                Ok(row) if row.used() == 0 && line.trim() != "\"\"" => {}
                found => return Some(found),
            }
        }
        None
    })
}

/// Collects the [`rows`], unless they do not fit in memory.
pub(super) fn all_rows(source: &Source, at: usize, delimiter: Delimiter, skips_comments: bool) -> Result<Vec<Row<'_>>> {
    let mut all = Vec::new();
    let mut meter = Meter::default();
    for row in rows(source, at, delimiter, skips_comments) {
        let row = row?;
        let refuse = |lack| row.error(source, format!("from here on, this file {lack}"));
        meter.add_for_part(row.bytes(), row.start, source.text.len()).map_err(refuse)?;
        if all.len() == all.capacity() {
            // A list that doubled could take far more room than its rows need.
            all.reserve_exact(1 + all.len() / 8);
        }
        all.push(row);
    }
    Ok(all)
}

/// Reads the row at `at`, and moves `at` past it.
pub(crate) fn row<'a>(source: &'a Source, at: &mut usize, delimiter: Delimiter) -> Result<Row<'a>> {
    let separates = |letter: char| match delimiter {
        Delimiter::Mark(mark) => letter == mark,
        Delimiter::Space => letter.is_whitespace(),
        Delimiter::None => false,
        Delimiter::Sheet => letter == '\t',
    };
    // Files that were joined have a byte-order mark at the start of each part.
    let is_padding = |letter: char| {
        letter == '\u{feff}'
            || (letter.is_whitespace() && letter != '\n' && (delimiter == Delimiter::Space || !separates(letter)))
    };
    let mut row = Row { start: *at, cells: Vec::new() };
    let mut rest = &source.text[*at..];
    *at = source.text.len();
    loop {
        rest = rest.trim_start_matches(is_padding);
        // NetworkX ends an edge with its attributes in braces.
        let is_remark =
            !row.cells.is_empty() && (rest.starts_with("{'") || rest.starts_with("{}") || rest.starts_with("# "));
        let mut quoted = None;
        if let Some(inside) = rest.strip_prefix('"') {
            let opening = source.text.len() - rest.len();
            let len =
                quoted_len(inside).ok_or_else(|| source.error(opening..opening + 1, "this quote is never closed"))?;
            quoted = Some(inside[..len].replace("\"\"", "\""));
            rest = &inside[len + 1..];
        }
        let end = cell_len(rest, |letter| separates(letter) && !is_remark);
        // `Bay # 3` is a name, and `Bay # flooded` a name and a remark.
        let bare =
            rest[..end].split_once(" # ").filter(|(cell, remark)| is_number(cell.trim()) || !is_number(remark.trim()));
        let bare = bare.map_or(&rest[..end], |(cell, _)| cell).trim();
        match quoted {
            Some(text) => row.cells.push(format!("{}{bare}", text.trim()).into()),
            None if is_remark => {}
            None => row.cells.push(bare.into()),
        }
        if row.cells.len() > MOST_CELLS {
            return Err(row.error(source, format!("this row has more than the limit of {MOST_CELLS} cells")));
        }
        let mut after = rest[end..].chars();
        let separator = after.next();
        rest = after.as_str();
        if matches!(separator, None | Some('\n')) {
            *at = source.text.len() - rest.len();
            row.cells.shrink_to_fit();
            return Ok(row);
        }
    }
}

/// NetworkX writes a node that is a tuple as it is, so in a cell that starts with one, nothing within brackets separates.
fn cell_len(text: &str, separates: impl Fn(char) -> bool) -> usize {
    let has_tuples = text.starts_with('(') && text.find([')', '\n']).is_some_and(|end| text[end..].starts_with(')'));
    let mut depth = 0;
    let ends = |letter: char| {
        depth += i32::from(has_tuples && letter == '(') - i32::from(depth > 0 && letter == ')');
        letter == '\n' || (depth == 0 && separates(letter))
    };
    text.find(ends).unwrap_or(text.len())
}

fn quoted_len(inside: &str) -> Option<usize> {
    let mut len = 0;
    loop {
        len += inside[len..].find('"')?;
        if !inside[len + 1..].starts_with('"') {
            return Some(len);
        }
        len += 2;
    }
}

/// Returns the commonest number of used cells, or the greater where two are as common.
pub(crate) fn usual_width(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.used()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
}

/// Finds the delimiter of the rows from byte `at` on.
pub(crate) fn detect(source: &Source, at: usize, skips_comments: bool) -> Delimiter {
    let sample = |delimiter| {
        let rows = rows(source, at, delimiter, skips_comments).take(ROWS_SEEN).map_while(Result::ok);
        rows.enumerate()
            .take_while(|(index, row)| *index < 2 || row.start - at < BYTES_SEEN)
            .map(|(_, row)| row)
            .collect::<Vec<_>>()
    };
    // Only the later half of the rows counts, since a title may hold anything.
    let splits = |delimiter| {
        let rows = sample(delimiter);
        let body = &rows[rows.len() / 2..];
        2 * body.iter().filter(|row| row.cells.len() > 1).count() > body.len()
    };
    let spaced = sample(Delimiter::Space);
    let words = || spaced[spaced.len() / 2..].iter().flat_map(|row| &row.cells);
    let commas_are_decimal = words().all(|word| {
        !word.contains(',') || (parse(word, ',').is_some() && !word.ends_with(',') && !word.starts_with(','))
    });
    // A delimiter's fit counts the rows that have the usual number of cells, and the cells that are numbers.
    let fit = |delimiter| {
        let rows = sample(delimiter);
        let width = usual_width(&rows[rows.len() / 2..]);
        let cells = rows.iter().flat_map(|row| &row.cells);
        (rows.iter().filter(|row| row.used() == width).count(), cells.filter(|cell| is_number(cell)).count())
    };
    let marks = ['\t', ';', '|', ',']
        .into_iter()
        .filter(|&mark| mark != ',' || !(commas_are_decimal && splits(Delimiter::Space)));
    // An earlier mark wins, unless it is only part of a column of text, as in `1,2,a;b`.
    let better = |first, later| if fit(later).0 > fit(first).0 && fit(later).1 >= fit(first).1 { later } else { first };
    match marks.map(Delimiter::Mark).filter(|&mark| splits(mark)).reduce(better) {
        // Numbers may be lined up with both tabs and spaces.
        Some(Delimiter::Mark('\t')) if is_aligned(&sample(Delimiter::Mark('\t')), &spaced) => Delimiter::Space,
        Some(mark) => mark,
        None => Delimiter::Space,
    }
}

fn is_aligned(tabbed: &[Row], spaced: &[Row]) -> bool {
    let body = &spaced[spaced.len() / 2..];
    let is_regular = body
        .iter()
        .all(|row| row.used() == body[0].used() && row.cells[..row.used()].iter().all(|cell| is_number(cell)));
    // A header that names each column between the tabs shows that a column without numbers is empty.
    let width = usual_width(&tabbed[tabbed.len() / 2..]);
    let is_full_header = |row: &Row| {
        row.used() >= width && row.cells[..row.used()].iter().all(|cell| !cell.is_empty() && !is_number(cell))
    };
    let has_gap = |row: &Row| row.cells[..row.used()].iter().any(|cell| cell.is_empty());
    is_regular
        && !(tabbed.iter().any(is_full_header) && tabbed[tabbed.len() / 2..].iter().all(has_gap))
        && tabbed[tabbed.len() / 2..].iter().any(|row| row.cells[..row.used()].iter().any(|cell| !is_number(cell)))
}
