//! This module finds a table's header and rows in a text, and reads its cells with errors that point at them.

use std::borrow::Cow;

use super::cells::{self, Delimiter, Row, usual_width};
use super::decimal::{find_decimal, points_may_group};
use super::dialect::Dialect;
use super::heading::{self, FirstRow, are_row_names, commented_header};
use super::number::{self, is_missing, is_no_name, is_number, is_number_with_mark, is_uncomputed};
use zoswarm_document::{Field, Value};
use zoswarm_document::{InputError, Result, Source, quoted, suggest};

const NEVER_COMPUTED: &str =
    "holds formulas that were never computed; open the workbook in a spreadsheet program and save it again";

pub(crate) struct Table<'a> {
    pub source: &'a Source,
    /// These rows stand above the header, or above the data if there is none.
    pub titles: Vec<Row<'a>>,
    pub header: Option<Row<'a>>,
    /// The header is a comment, so it need not be meant as one, and the first row may still be the real one.
    pub is_header_commented: bool,
    pub rows: Vec<Row<'a>>,
    pub width: usize,
    /// This many rows repeated the header, and were taken out.
    pub repeated_headers: usize,
    /// This is the first of the rows of totals that were taken out.
    pub totals: Option<Row<'a>>,
    /// The first of the `rows` has both names and values.
    pub(super) starts_in_doubt: bool,
    /// The decimal mark is `None` if the mark in `1,234` or `1.234` could as well group thousands.
    decimal: Option<char>,
    pub delimiter: Delimiter,
    skips_comments: bool,
}

/// The first piece of a long file settles this layout for the others.
pub(crate) struct Layout {
    header: Option<Vec<String>>,
    pub width: usize,
    /// This is the first piece's decimal mark, or `None` if no number in it had a mark.
    decimal: Option<Option<char>>,
    delimiter: Delimiter,
    skips_comments: bool,
}

impl<'a> Table<'a> {
    /// Finds the table among the rows of a text. `is_value` tells a cell of data from a column's name.
    pub(crate) fn from_rows(
        source: &'a Source,
        (mut rows, delimiter): (Vec<Row<'a>>, Delimiter),
        dialect: Dialect,
        is_value: fn(&str) -> bool,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        if rows.is_empty() {
            return Err(source.error(0..0, "this file has no rows"));
        }
        let (titles, first_row) = heading::find(&rows, delimiter, dialect, is_value);
        let titles = rows.drain(..titles).collect();
        let mut header = (first_row == FirstRow::Header).then(|| rows.remove(0));
        let repeated_headers = header.as_ref().map_or(0, |header| heading::remove_repeats(header, &mut rows, is_value));
        let width = usual_width(&rows);
        let may_be_commented = header.is_none() && dialect.header.is_none();
        if may_be_commented {
            header = commented_header(source, rows[0].start, delimiter)
                .filter(|row| row.used() == width && !row.cells.iter().any(|cell| is_value(cell)));
        }
        if let Some(header) = &mut header
            && header.used() + 1 == width
            && are_row_names(source, &rows)
        {
            // R names no column of row names, and neither does a table that pandas aligned with spaces.
            header.cells.insert(0, "".into());
        }
        let width = header.as_ref().map_or(width, Row::used);
        let decimal = dialect.decimal.or_else(|| find_decimal(&rows, delimiter));
        let skips_comments = dialect.comments != Some(false);
        let table = Table {
            source,
            titles,
            is_header_commented: may_be_commented && header.is_some(),
            header,
            rows,
            width,
            repeated_headers,
            totals: None,
            starts_in_doubt: first_row == FirstRow::Doubtful,
            decimal,
            delimiter,
            skips_comments,
        };
        notes.extend(table.empty_rows());
        if dialect.decimal.is_none() && delimiter == Delimiter::Mark(';') && points_may_group(&table.rows) {
            notes.push(format!("{}: a point before three digits is read as a decimal point; if it groups thousands, set `decimal = \",\"`", source.name));
        }
        if dialect.comments.is_none() {
            notes.extend(table.commented_rows(delimiter));
        }
        if table.rows.is_empty() {
            return Err(source.error(0..0, "this file has a header but no rows"));
        }
        table.without_wide_rows()
    }

    pub(crate) fn layout(&self, dialect: Dialect) -> Layout {
        let has_marks = self.rows.iter().flat_map(|row| &row.cells).any(|cell| is_number_with_mark(cell));
        Layout {
            header: self.header.as_ref().map(|header| header.cells.iter().map(|cell| cell.to_string()).collect()),
            width: self.width,
            decimal: (has_marks || dialect.decimal.is_some()).then_some(self.decimal),
            delimiter: self.delimiter,
            skips_comments: self.skips_comments,
        }
    }

    /// Reads a later piece of a long file.
    pub(crate) fn continued(source: &'a Source, layout: &Layout, notes: &mut Vec<String>) -> Result<Self> {
        let &Layout { width, delimiter, skips_comments, .. } = layout;
        let mut rows = cells::all_rows(source, 0, delimiter, skips_comments)?;
        let header =
            layout.header.clone().map(|names| Row { start: 0, cells: names.into_iter().map(Cow::from).collect() });
        let repeats = header.as_ref().map_or(0, |header| heading::remove_repeats(header, &mut rows, is_number));
        let decimal = layout.decimal.unwrap_or_else(|| find_decimal(&rows, delimiter));
        let table = Table {
            source,
            titles: Vec::new(),
            header,
            is_header_commented: true,
            rows,
            width,
            repeated_headers: repeats,
            totals: None,
            starts_in_doubt: false,
            decimal,
            delimiter,
            skips_comments,
        };
        if skips_comments {
            notes.extend(table.commented_rows(delimiter));
        }
        notes.extend(table.empty_rows());
        table.without_wide_rows()
    }

    fn without_wide_rows(self) -> Result<Self> {
        let width = self.width;
        let Some(row) = self.rows.iter().find(|row| row.used() > width) else { return Ok(self) };
        let remedy = if row.start == self.rows[0].start && self.source.lines_before == 0 {
            "if it is a title, pass over it with `skip`"
        } else {
            "check its `delimiter`, `decimal` and `format`"
        };
        let cause = format!("this row has {} cells where the table has {width}; {remedy}", row.used());
        Err(self.error(row, width, cause))
    }

    /// Returns a note on empty rows between the others. A blank line counts only where there is a single column.
    fn empty_rows(&self) -> Option<String> {
        let is_empty = |line: &&str| {
            line.trim_matches([',', ';', '|', '\t', ' ', '"']).is_empty()
                && (self.width == 1 || line.contains([',', ';', '|']))
        };
        let count =
            self.source.text[self.rows.first()?.start..self.rows.last()?.start].lines().filter(is_empty).count();
        (count > 0).then(|| format!("{}: {count} empty rows are skipped", self.source.name))
    }

    /// Says in words what kind of table this is, for a note.
    pub(crate) fn form(&self) -> &'static str {
        match self.delimiter {
            Delimiter::Mark(',') => "a table separated by commas",
            Delimiter::Mark(';') => "a table separated by semicolons",
            Delimiter::Mark('\t') => "a table separated by tabs",
            Delimiter::Mark(_) => "a table separated by bars",
            Delimiter::Space => "a table separated by spaces",
            Delimiter::None => "a single column",
            Delimiter::Sheet => "a sheet",
        }
    }

    /// Names some columns in words, for a note or an error.
    pub(crate) fn labels(&self, columns: &[usize]) -> String {
        let name = |&column: &usize| self.name(column).map_or_else(|| (column + 1).to_string(), quoted);
        format!(
            "column{} {}",
            if columns.len() == 1 { "" } else { "s" },
            zoswarm_core::words::list(columns.iter().map(name))
        )
    }

    /// Returns whether a column numbers the rows, from 0 or from 1.
    pub(crate) fn counts_rows(&self, column: usize) -> bool {
        counts_up(&self.rows, column)
    }

    /// Returns a note on comments that could as well be rows whose first cell is a label such as `#7`.
    fn commented_rows(&self, delimiter: Delimiter) -> Option<String> {
        let source = self.source;
        let first = self.header.as_ref().or(self.rows.first())?;
        let is_like_a_row = |line: &&str| {
            let start = line.as_ptr().addr() - source.text.as_ptr().addr();
            cells::is_comment(line)
                && !line.trim_start().chars().nth(1).is_none_or(|second| second.is_whitespace() || second == '#')
                && cells::row(source, &mut { start }, delimiter).is_ok_and(|row| row.used() == self.width)
        };
        let lines: Vec<&str> = source.text[first.start..].lines().skip(1).filter(is_like_a_row).collect();
        Some(format!(
            "{}: {} lines such as {} are skipped as comments; if they are rows, set `comments = false`",
            source.name,
            lines.len(),
            quoted(lines.first()?)
        ))
    }

    /// Makes the first row the header.
    pub(crate) fn take_header(&mut self) -> Result<()> {
        let header = self.rows.remove(0);
        self.repeated_headers = heading::remove_repeats(&header, &mut self.rows, is_number);
        if self.rows.is_empty() {
            return Err(self.error(&header, 0, "this file has a header but no rows"));
        }
        (self.header, self.is_header_commented, self.starts_in_doubt) = (Some(header), false, false);
        Ok(())
    }

    /// Lists in words the rows that are not read as data, apart from comments.
    pub(crate) fn skipped(&self) -> Vec<String> {
        let line = |row: &Row| row.line(self.source);
        let mut skipped = Vec::new();
        match &self.titles[..] {
            [] => {}
            [title] => skipped.push(format!("the title {} in line {}", quoted(title.text(self.source)), line(title))),
            [first, .., last] => skipped.push(format!("the titles in lines {} to {}", line(first), line(last))),
        }
        if let Some(header) = self.header.as_ref().filter(|_| !self.is_header_commented) {
            skipped.push(format!("the header in line {}", line(header)));
        }
        skipped.extend(repeated_headers(self.repeated_headers));
        skipped.extend(self.totals.as_ref().map(|totals| format!("the totals in line {}", line(totals))));
        skipped
    }

    /// Makes an error that points at a cell.
    pub(crate) fn error(&self, row: &Row, column: usize, message: impl Into<String>) -> InputError {
        let mut start = row.start;
        let mut len = 0;
        for cell in row.cells.iter().take(column + 1) {
            let line = self.source.text[start + len..].split('\n').next().unwrap_or("");
            (start, len) =
                line.find(cell.as_ref()).map_or((start + len, 0), |offset| (start + len + offset, cell.len()));
        }
        self.source.error(start..start + len, message)
    }

    /// Names one column in words, for a note or an error.
    pub(crate) fn label(&self, column: usize) -> String {
        self.name(column).map_or_else(|| format!("column {}", column + 1), |name| format!("column {}", quoted(name)))
    }

    pub(crate) fn name(&self, column: usize) -> Option<&str> {
        self.header.as_ref().map(|header| header.cell(column)).filter(|name| !name.is_empty())
    }

    /// Returns the columns named exactly `name`, or else those that match it in any case and with any spacing.
    pub(crate) fn columns_named(&self, name: &str) -> Vec<usize> {
        let fold = |name: &str| {
            name.chars()
                .filter(|letter| !letter.is_whitespace() && !"_-".contains(*letter))
                .flat_map(char::to_lowercase)
                .collect::<String>()
        };
        let matching = |same: &dyn Fn(&str) -> bool| {
            (0..self.width).filter(|&column| self.name(column).is_some_and(same)).collect::<Vec<_>>()
        };
        let exact = matching(&|known| known == name);
        if exact.is_empty() { matching(&|known| fold(known) == fold(name)) } else { exact }
    }

    /// Returns the column that a scenario picks by name, or by number counting from 1.
    pub(crate) fn column(&self, field: &Field) -> Result<usize> {
        if let Value::Integer(_) = field.value() {
            return Ok(field.count(self.width)? - 1);
        }
        let name = field.text()?;
        let file = &self.source.name;
        match self.columns_named(&name)[..] {
            [column] => Ok(column),
            [] if self.header.is_none() => Err(field.error(format!(
                "names a column, but {file} has no header; give its number, counting from 1, or set `header = true`"
            ))),
            [] => Err(field.error(format!(
                "names no column of {file}; {}",
                suggest(&name, (0..self.width).filter_map(|column| self.name(column)))
            ))),
            _ => Err(field.error(format!("fits several columns of {file}; give the number of one, counting from 1"))),
        }
    }

    /// Returns all columns except `taken`, and except the unnamed row labels that pandas and R write first.
    pub(crate) fn other_columns(&self, taken: &[usize], notes: &mut Vec<String>) -> Vec<usize> {
        // Each time that pandas reads its own file and writes it again, there is one more column of labels.
        let is_label = |column: &usize| {
            self.header.is_some()
                && self.name(*column).is_none_or(|name| name.starts_with("Unnamed: "))
                && !taken.contains(column)
        };
        let labels = (0..self.width.saturating_sub(1)).take_while(is_label).count();
        if labels > 0 {
            let columns = if labels == 1 { "column is".into() } else { format!("{labels} columns are") };
            notes.push(format!("{}: the unnamed first {columns} taken for row labels, and skipped", self.source.name));
        }
        (labels..self.width).filter(|column| !taken.contains(column)).collect()
    }

    /// Reads an agent's id. `NA` counts as an id, since it may be a region's.
    pub(crate) fn id<'r>(&self, row: &'r Row, column: usize) -> Result<Cow<'r, str>> {
        if row.cell(column) == "NA" { Ok("NA".into()) } else { self.text(row, column).map(number::as_id) }
    }

    pub(crate) fn text<'r>(&self, row: &'r Row, column: usize) -> Result<&'r str> {
        let cell = row.cell(column);
        if is_no_name(cell) {
            self.require_computed(row, column)?;
            let cause = format!("{} has no value in this row; fill it in or remove the row", self.label(column));
            return Err(self.error(row, column, cause));
        }
        Ok(cell)
    }

    pub(crate) fn require_computed(&self, row: &Row, column: usize) -> Result<()> {
        if is_uncomputed(row.cell(column)) {
            return Err(self.error(row, column, format!("{} {NEVER_COMPUTED}", self.label(column))));
        }
        Ok(())
    }

    /// Reads a number, which may be infinite. `remedy` ends the error's advice for a cell that is not one.
    pub(crate) fn number(&self, row: &Row, column: usize, remedy: &str) -> Result<f64> {
        let cell = row.cell(column);
        let cause = match number::parse(cell, self.decimal.unwrap_or('.')) {
            Some(number) if self.decimal.is_some() || !cell.contains([',', '.']) => return Ok(number),
            Some(_) => format!(
                "holds {}, whose mark may be decimal or group thousands; set `decimal` to \",\" or \".\"",
                quoted(cell)
            ),
            None if is_uncomputed(cell) => NEVER_COMPUTED.into(),
            None if is_missing(cell) => format!("has no value in this row; fill it in, remove the row{remedy}"),
            None if is_number(cell) => format!(
                "holds {}, whose decimal mark is not that of the other cells; correct it, or set `decimal`",
                quoted(cell)
            ),
            None if self.header.is_none() && row.start == self.rows[0].start && self.source.lines_before == 0 => {
                format!(
                    "holds the text {}; if this row names the columns, set `header = true`, or else correct it{remedy}",
                    quoted(cell)
                )
            }
            None => format!("holds the text {} where a number belongs; correct it{remedy}", quoted(cell)),
        };
        Err(self.error(row, column, format!("{} {cause}", self.label(column))))
    }

    /// Returns a cell's number, if it holds one.
    pub(crate) fn value(&self, row: &Row, column: usize) -> Option<f64> {
        number::parse(row.cell(column), self.decimal.unwrap_or('.'))
    }

    /// Reads a finite number, or `True` or `False` as 1 or 0.
    pub(crate) fn finite_or_truth(&self, row: &Row, column: usize, remedy: &str) -> Result<f64> {
        number::truth(row.cell(column)).map_or_else(|| self.finite(row, column, remedy), Ok)
    }

    pub(crate) fn finite(&self, row: &Row, column: usize, remedy: &str) -> Result<f64> {
        let number = self.number(row, column, remedy)?;
        if number.is_finite() {
            Ok(number)
        } else {
            Err(self.error(row, column, format!("{} must be finite", self.label(column))))
        }
    }
}

pub(crate) fn repeated_headers(count: usize) -> Option<String> {
    (count > 0).then(|| format!("{count} repeat{} of the header", if count == 1 { "" } else { "s" }))
}

/// Returns the end of the note on a file, which lists what was `skipped`.
pub(crate) fn skipping(skipped: &[String]) -> String {
    if skipped.is_empty() {
        String::new()
    } else {
        format!("; skipped {}", zoswarm_core::words::list(skipped.iter().cloned()))
    }
}

fn counts_up(rows: &[Row], column: usize) -> bool {
    let first = rows[0].cell(column).parse::<usize>().ok().filter(|first| *first <= 1);
    first.is_some_and(|first| rows.iter().zip(first..).all(|(row, count)| row.cell(column).parse() == Ok(count)))
}
