//! This module reads a network from a table: an edge list, an adjacency list or an adjacency matrix.

use std::collections::HashSet;

use super::link_ends::{END_NAMES, UNMISTAKABLE, by_content, named_ends, share_ids, values};
use super::listed::Listing;
use super::matrix;
use crate::sections::context::Files;
use crate::text::{Delimiter, Dialect, Row, Table, as_id, is_number};
use zoswarm_document::Field;
use zoswarm_document::{Result, Source, Value, quoted};

pub(crate) fn read_adjacency_list(source: &Source, options: &Field, _files: &Files) -> Result<Listing> {
    if let Some(at) = source.text.find(" {}").or_else(|| source.text.find(" {'")) {
        return Err(
            source.error(at + 1..at + 2, "an adjacency list has no attributes; write this network as an edge list")
        );
    }
    let mut listing = Listing::fixed("an adjacency list");
    for row in Dialect::of(options)?.rows(source)?.0 {
        let agents: Vec<u32> =
            row.cells.iter().filter(|cell| !cell.is_empty()).map(|cell| listing.agent(&as_id(cell))).collect();
        listing.phases[0].extend(agents.iter().skip(1).map(|&neighbour| (agents[0], neighbour)));
    }
    Ok(listing)
}

pub(crate) fn read_edge_list(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    edge_list(files.table(source, options, is_number)?, options, files)
}

pub(crate) fn read_matrix(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    matrix::read(&labelled_table(source, options, files)?)
}

pub(crate) fn read_edges_or_matrix(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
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
        settle_text_header(&mut table, options, files)?;
    }
    let is_elsewhere = |id: &str| table.rows[1..].iter().any(|row| row.cells.iter().take(2).any(|cell| cell == id));
    table.refuse_numbered_header(options, || table.rows.len() > 2 && !is_elsewhere("0") && !is_elsewhere("1"))?;
    if table.header.is_none() && options.get("columns").is_none() {
        question_ends(&table, files)?;
    }
    let ends =
        options.optional("columns", |columns| columns.pair("the two columns of ids", |column| table.column(column)))?;
    let unnamed = || by_content(&table, &files.noting(|notes| table.other_columns(&[], notes)));
    let [from, to] = ends.or_else(|| named_ends(&table)).map_or_else(unnamed, Ok)?;
    if ends.is_none() {
        refuse_scraps(&table, [from, to])?;
    }
    let weight = weight_column(&table, options, [from, to])?;
    let kind = ["type", "direction"].iter().find_map(|name| table.columns_named(name).first().copied());
    let weights = weight.map(|weight| format!(", with weights in {}", table.labels(&[weight]))).unwrap_or_default();
    let mut listing = Listing::fixed(format!("an edge list in {}{weights}", table.labels(&[from, to])));
    for row in &table.rows {
        let link = (listing.agent(&table.id(row, from)?), listing.agent(&table.id(row, to)?));
        // Gephi has a column for the direction, and people draw an arrow.
        let is_directed = kind.is_some_and(|kind| row.cell(kind).eq_ignore_ascii_case("directed"))
            || (to == from + 2 && ["->", "-->", "→", "=>"].contains(&row.cell(from + 1)));
        let weight =
            weight.map_or_else(|| weight_in_braces(table.source, row), |column| table.number(row, column, "").ok());
        listing.link(link, is_directed, weight);
    }
    Ok(listing)
}

fn weight_column(table: &Table, options: &Field, ends: [usize; 2]) -> Result<Option<usize>> {
    Ok(match options.get("weight") {
        Some(field) if matches!(field.value(), Value::Bool(false)) => None,
        Some(field) => Some(table.column(&field)?),
        None if table.header.is_some() => {
            ["weight", "weights", "w"].iter().find_map(|name| table.columns_named(name).first().copied())
        }
        None if table.width == 3 && ends == [0, 1] && is_number(table.rows[0].cell(2)) => Some(2),
        None => None,
    })
}

/// Reads the weight from the attributes with which NetworkX ends a row.
fn weight_in_braces(source: &Source, row: &Row) -> Option<f64> {
    let (_, after) = source.text[row.start..].lines().next()?.split_once("'weight': ")?;
    after.split([',', '}']).next()?.parse().ok()
}

/// Refuses ids that show the file to be something other than an edge list.
fn refuse_scraps(table: &Table, ends: [usize; 2]) -> Result<()> {
    let is_scrap = |id: &str| {
        !id.is_empty()
            && (!id.contains(char::is_alphanumeric)
                || id.ends_with([':', ';', '='])
                || id.contains(['{', '}', '[', ']']))
    };
    let mut cells = table.rows.iter().flat_map(|row| ends.map(|column| (row, column)));
    if let Some((row, column)) = cells.find(|(row, column)| is_scrap(row.cell(*column))) {
        return Err(table.error(
            row,
            column,
            format!(
                "{} is hardly an id, so this may be no edge list; set `format` or `columns`",
                quoted(row.cell(column))
            ),
        ));
    }
    let is_binary = ends.iter().flat_map(|&column| values(table, column)).all(|id| id == "0" || id == "1");
    if table.width > 2 && table.rows.len() > 2 && is_binary {
        return Err(table.error(
            &table.rows[0],
            ends[0],
            "these may be the entries of a matrix that is not square; set `format` to see why, or `columns`",
        ));
    }
    Ok(())
}

/// Refuses a table without a header if its other columns cast doubt on the first two being the ends of links.
fn question_ends(table: &Table, files: &Files) -> Result<()> {
    let first = &table.rows[0];
    let rows = &table.rows;
    let may_number_rows = rows.len() > 2
        && table.counts_rows(0)
        && rows.iter().all(|row| row.cell(2).parse::<u64>().is_ok())
        && share_ids(table, 1, 2);
    if may_number_rows && rows.iter().any(|row| row.cell(0) == row.cell(1)) {
        return Err(table.error(
            first,
            0,
            "the first column may number the rows; choose the two columns of ids, as in `columns = [2, 3]`",
        ));
    } else if may_number_rows {
        files.note(format!(
            "{}: the first column is taken for ids; if it numbers the rows, set `columns = [2, 3]`",
            table.source.name
        ));
    }
    // NetworkX writes nothing between the ids and the braces, so a third word there is part of an id.
    let has_third_word = |row: &&Row| {
        row.used() > 2
            && table.source.text[row.start..]
                .lines()
                .next()
                .is_some_and(|line| line.contains(" {}") || line.contains(" {'"))
    };
    // If the later cells are ids too, the file is more than a list of pairs.
    let ids: HashSet<String> = [0, 1].into_iter().flat_map(|column| values(table, column)).collect();
    let is_spaced = table.delimiter == Delimiter::Space;
    let has_third_name = |row: &&Row| {
        is_spaced
            && row.used() > 2
            && !is_number(row.cell(2))
            && ids.contains(row.cell(2))
            && row.cell(1).contains(char::is_alphanumeric)
    };
    let is_ragged = rows.iter().any(|row| row.used() != table.width);
    let lists_neighbours =
        table.width > 2 && values(table, 0).len() == rows.len() && (is_ragged || is_symmetric_adjacency(rows));
    let has_only_ids = || rows.iter().all(|row| row.cells[..row.used()].iter().all(|cell| ids.contains(&*as_id(cell))));
    let (row, cause) = match rows.iter().find(|row| has_third_word(row) || has_third_name(row)) {
        Some(row) => (row, "this row has a third word, so an id may hold a space; quote such ids, or"),
        None if is_spaced && is_ragged && rows.iter().any(|row| row.used() > 2 && !is_number(row.cell(2))) => {
            (first, "rows have different numbers of words, so an id may hold a space; quote such ids, or")
        }
        None if lists_neighbours && has_only_ids() => {
            (first, "this may be an adjacency list; set `format = \"adjacency-list\"`, or")
        }
        None if table.width > matrix::FEW && rows.len().abs_diff(table.width) <= 1 => {
            (first, "this may be a damaged adjacency matrix; set `format` to see why, or")
        }
        None => return Ok(()),
    };
    Err(table.error(row, 0, format!("{cause} choose the two columns of ids with `columns`")))
}

/// Returns whether each row's later cells name rows that name it in turn.
fn is_symmetric_adjacency(rows: &[Row]) -> bool {
    let arcs: HashSet<(&str, &str)> =
        rows.iter().flat_map(|row| (1..row.used()).map(|column| (row.cell(0), row.cell(column)))).collect();
    arcs.iter().all(|&(from, to)| arcs.contains(&(to, from)))
}

/// Decides whether the first row is a header. Where the ids are text too, only its words can show that.
fn settle_text_header(table: &mut Table, options: &Field, files: &Files) -> Result<()> {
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
        if options.get("columns").is_none() {
            question_ends(table, files)?;
        }
        return Err(table.error(
            &first,
            0,
            "this row may be a header, or a link between two agents that have no other; set `header` to true or false",
        ));
    }
    Ok(())
}
