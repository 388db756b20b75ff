//! Any text can be an id, so the title or the header of a list of links could be a link too. This module decides, and
//! refuses to guess.

use zoswarm_document::{Field, Result, quoted};

use super::direction::opens_with_direction;
use super::edge_evidence::question_ends;
use super::link_ends::{has_name, has_sure_header, named_ends, names_ends};
use super::listed::Listing;
use crate::sections::context::Files;
use crate::text::{Delimiter, Row, Table, as_id, is_date, is_number};

/// Decides whether the first row is a header. Where the ids are text too, only its words can show that.
pub(super) fn settle_header(table: &mut Table, options: &Field, files: &Files) -> Result<()> {
    let is_named = |row: &Row| -> Result<bool> {
        let names = options.optional("columns", |columns| columns.list(Field::text))?;
        Ok(names.is_some_and(|names| names.iter().all(|name| !is_number(name) && has_name(row, name))))
    };
    let is_statement = |comment: &Row| opens_with_direction(comment.text(table.source));
    if table.is_header_commented && (table.header.as_ref().is_some_and(is_statement) || names_ends(&table.rows[0])) {
        table.header = None;
    }
    if has_sure_header(table) || options.get("header").is_some() {
        return Ok(());
    }
    let first = &table.rows[0];
    if is_named(first)? || names_ends(first) {
        return table.take_header();
    }
    let is_elsewhere =
        |id: &str| table.rows.iter().any(|row| row.cells != first.cells && first_ids(row).any(|other| other == id));
    table.refuse_doubtful_header(options, || table.rows.len() > 2 && !is_elsewhere("0") && !is_elsewhere("1"))?;
    // pandas names two columns so, and a path starts so too.
    if table.delimiter == Delimiter::Mark(',') && first.cells == ["0", "1"] && !is_elsewhere("0") {
        let name = &table.source.name;
        files.note(format!(
            "{name}: the first row `0,1` is taken for a link; if it names the columns, set `header = true`"
        ));
    }
    let is_apart =
        first_ids(first).all(|id| !is_elsewhere(id)) && first_ids(first).any(|id| !is_number(id) && !is_date(id));
    if is_apart && table.rows.iter().any(|row| row.cells != first.cells) {
        if options.get("columns").is_none() {
            question_ends(table, options)?;
        }
        let doubt = "this row may be a title or a header, or else a link between two agents that have no other";
        return Err(table.error(first, 0, format!("{doubt}; set `header` to true or false")));
    }
    Ok(())
}

/// Returns the first two cells of a row, apart from any arrow between them.
fn first_ids<'a>(row: &'a Row) -> impl Iterator<Item = &'a str> {
    row.cells.iter().map(|cell| &**cell).filter(|cell| cell.contains(char::is_alphanumeric)).take(2)
}

/// Fails if a row that was passed over has an agent of the `listing` where the others have their `ends`.
pub(super) fn refuse_links_above(table: &Table, ends: [usize; 2], listing: &Listing, options: &Field) -> Result<()> {
    let agent_in = |row: &Row| {
        let has_shape = (ends[0].max(ends[1]) + 1..=table.width + 1).contains(&row.used());
        ends.into_iter().find(|&column| has_shape && listing.find(&as_id(row.cell(column))).is_some())
    };
    let refuse = |row: &Row, column: usize, remedy: &str| {
        let doubt = format!("{} is an agent below, so this row may be a link", quoted(row.cell(column)));
        Err(table.error(row, column, format!("{doubt}; {remedy}")))
    };
    let header = table.header.as_ref().filter(|_| !table.is_header_commented);
    let skip = "set `skip` to the number of lines above the header, or above the first link if there is none";
    if let Some(header) = header
        && let Some(column) = agent_in(header)
    {
        // pandas leaves the corner empty, and numbers its columns.
        let is_certain = header.cell(0).is_empty() || (named_ends(table).is_some() && names_numbers(table, ends));
        if table.titles.iter().any(names_ends) {
            return refuse(header, column, skip);
        } else if !is_certain && options.get("header").is_none() {
            return refuse(header, column, "set `header` to true or false");
        }
    }
    if header.is_some() && named_ends(table).is_some() {
        return Ok(());
    }
    match table.titles.iter().find_map(|title| Some((title, agent_in(title)?))) {
        Some((title, column)) => refuse(title, column, skip),
        None => Ok(()),
    }
}

/// Returns whether the header has a word above a column of numbers, besides those of the `ends`.
fn names_numbers(table: &Table, ends: [usize; 2]) -> bool {
    let has_word = |column: usize| table.name(column).is_some_and(|name| !is_number(name));
    (0..table.width).any(|column| !ends.contains(&column) && has_word(column) && is_number(table.rows[0].cell(column)))
}
