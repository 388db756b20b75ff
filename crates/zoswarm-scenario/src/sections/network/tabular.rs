//! Networks in tables: edge lists and adjacency lists.

use std::collections::HashSet;

use super::link_ends::{END_NAMES, UNMISTAKABLE, named_ends};
use super::listed::Listing;
use super::matrix;
use crate::sections::context::Files;
use crate::text::{Dialect, Row, Table, as_id, is_number};
use zoswarm_document::Field;
use zoswarm_document::{Result, Source};

pub fn read_adjacency_list(source: &Source, options: &Field, _files: &Files) -> Result<Listing> {
    if let Some(at) = source.text.find(" {}").or_else(|| source.text.find(" {'")) {
        return Err(
            source.error(at + 1..at + 2, "an adjacency list has no attributes; write this network as an edge list")
        );
    }
    let mut listing = Listing::fixed();
    for row in Dialect::of(options)?.rows(source)?.0 {
        let agents: Vec<u32> =
            row.cells.iter().filter(|cell| !cell.is_empty()).map(|cell| listing.agent(&as_id(cell))).collect();
        listing.phases[0].extend(agents[1..].iter().map(|&neighbour| (agents[0], neighbour)));
    }
    Ok(listing)
}

pub fn read_edge_list(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    edge_list(files.table(source, options, is_number)?, options, files)
}

pub fn read_matrix(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    matrix::read(&labelled_table(source, options, files)?)
}

pub fn read_edges_or_matrix(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    if options.get("columns").is_some() {
        return read_edge_list(source, options, files);
    }
    let table = labelled_table(source, options, files)?;
    if !matrix::is_matrix(&table) {
        return edge_list(table, options, files);
    }
    if table.header.is_none() && table.rows.len() <= matrix::FEW {
        files.note(format!("{}: this is taken for an adjacency matrix; if it lists edges, set `format`", source.name));
    }
    matrix::read(&table)
}

fn labelled_table<'a>(source: &'a Source, options: &Field, files: &Files) -> Result<Table<'a>> {
    let mut table = files.table(source, options, is_number)?;
    if options.get("header").is_none() {
        matrix::find_labels(&mut table);
    }
    Ok(table)
}

fn edge_list(mut table: Table, options: &Field, files: &Files) -> Result<Listing> {
    if table.header.is_none() && options.get("header").is_none() {
        settle_text_header(&mut table, options)?;
    }
    let is_elsewhere = |id: &str| table.rows[1..].iter().any(|row| row.cells.iter().take(2).any(|cell| cell == id));
    table.refuse_numbered_header(options, || table.rows.len() > 2 && !is_elsewhere("0") && !is_elsewhere("1"))?;
    if table.header.is_none() && options.get("columns").is_none() {
        question_ends(&table, files)?;
    }
    let unnamed = || files.noting(|notes| table.other_columns(&[], notes)).first_chunk().copied();
    let ends =
        options.optional("columns", |columns| columns.pair("the two columns of ids", |column| table.column(column)))?;
    let too_narrow =
        || table.error(&table.rows[0], 0, "an edge list has two ids in each row; check its `delimiter` and `format`");
    let [from, to] = ends.or_else(|| named_ends(&table)).or_else(unnamed).ok_or_else(too_narrow)?;
    let mut listing = Listing::fixed();
    for row in &table.rows {
        let link = (listing.agent(&table.id(row, from)?), listing.agent(&table.id(row, to)?));
        listing.phases[0].push(link);
    }
    Ok(listing)
}

/// Without a header the ends are the first two columns, unless the others cast doubt on that.
fn question_ends(table: &Table, files: &Files) -> Result<()> {
    let first = &table.rows[0];
    let rows = &table.rows;
    let may_number_rows = rows.len() > 2
        && rows
            .iter()
            .enumerate()
            .all(|(index, row)| row.cell(0) == index.to_string() && row.cell(2).parse::<u64>().is_ok());
    if may_number_rows {
        files.note(format!(
            "{}: the first column is taken for ids; if it numbers the rows, set `columns = [2, 3]`",
            table.source.name
        ));
    }
    // NetworkX writes nothing between the ids and the braces.
    let has_third_word = |row: &&Row| {
        row.used() > 2
            && table.source.text[row.start..]
                .lines()
                .next()
                .is_some_and(|line| line.contains(" {}") || line.contains(" {'"))
    };
    let (row, cause) = match rows.iter().find(has_third_word) {
        Some(row) => (row, "this row has a third word, so an id may hold a space; quote such ids, or"),
        None if table.width > 5 && rows.len().abs_diff(table.width) <= 1 => {
            (first, "this may be a damaged adjacency matrix; set `format` to see why, or")
        }
        None => return Ok(()),
    };
    Err(table.error(row, 0, format!("{cause} choose the two columns of ids with `columns`")))
}

/// Among ids that are text, a header shows only by its words.
fn settle_text_header(table: &mut Table, options: &Field) -> Result<()> {
    let first = table.rows[0].clone();
    let has = |name: &str| {
        first.cells.iter().any(|cell| cell.replace(['_', ' '], "").eq_ignore_ascii_case(&name.replace(' ', "")))
    };
    let is_named = options
        .optional("columns", |columns| columns.list(Field::text))?
        .is_some_and(|names| names.iter().all(|name| !is_number(name) && has(name)));
    if is_named || END_NAMES[..UNMISTAKABLE].iter().any(|[from, to]| has(from) && has(to)) {
        table.header = Some(table.rows.remove(0));
        return if table.rows.is_empty() {
            Err(table.error(&first, 0, "this file has a header but no rows"))
        } else {
            Ok(())
        };
    }
    let later: HashSet<&str> = table.rows[1..].iter().flat_map(|row| [row.cell(0), row.cell(1)]).collect();
    if !later.is_empty() && [first.cell(0), first.cell(1)].iter().all(|id| !is_number(id) && !later.contains(id)) {
        return Err(table.error(
            &first,
            0,
            "this row may be a header, or a link between two agents that have no other; set `header` to true or false",
        ));
    }
    Ok(())
}
