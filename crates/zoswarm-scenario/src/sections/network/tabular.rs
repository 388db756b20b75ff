//! This module reads a network from a table, and decides whether that is an edge list or an adjacency matrix.

use zoswarm_document::{Field, Result, Source};

use super::direction::stated_direction;
use super::listed::Listing;
use super::preamble::Preamble;
use super::{edge_list, matrix};
use crate::sections::context::Files;
use crate::text::{Table, as_id, is_number_or_truth};

pub(crate) fn read_adjacency_list(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    if let Some(at) = source.text.find(" {}").or_else(|| source.text.find(" {'")) {
        return Err(
            source.error(at + 1..at + 2, "an adjacency list has no attributes; write this network as an edge list")
        );
    }
    let mut listing = Listing::fixed("an adjacency list");
    let (rows, _) = files.dialect(source, options)?.rows(source)?;
    let is_directed = stated_direction(source, rows.first().map_or(0, |row| row.start), options, files);
    for row in rows {
        // People write `1: 2 3` and `1 -> 2 3`.
        let cells = row.cells.iter().map(|cell| cell.trim_end_matches(':'));
        let mut ids = cells.filter(|cell| !["", "->"].contains(cell));
        let Some(first) = ids.next() else { continue };
        let agent = listing.agent(&as_id(first))?;
        for id in ids {
            let neighbour = listing.agent(&as_id(id))?;
            listing.link((agent, neighbour), is_directed || row.cell(1) == "->", None)?;
        }
    }
    Ok(listing)
}

pub(crate) fn read_edge_list(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let (table, preamble) = table_after_preamble(source, options, files)?;
    edge_list::read(table, &preamble, options, files)
}

pub(crate) fn read_matrix(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let (mut table, preamble) = table_after_preamble(source, options, files)?;
    matrix::find_labels(&mut table, options)?;
    matrix::read(&table, &preamble)
}

pub(crate) fn read_edges_or_matrix(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    if options.get("columns").is_some() {
        return read_edge_list(source, options, files);
    }
    let (mut table, preamble) = table_after_preamble(source, options, files)?;
    matrix::find_labels(&mut table, options)?;
    if !matrix::is_matrix(&table) {
        return edge_list::read(table, &preamble, options, files);
    }
    matrix::refuse_square_of_links(&table)?;
    if table.header.is_none() && table.rows.len() <= matrix::FEW {
        files.note(format!("{}: this is taken for an adjacency matrix; if it lists edges, set `format`", source.name));
    }
    matrix::read(&table, &preamble)
}

fn table_after_preamble<'a>(source: &'a Source, options: &Field, files: &Files) -> Result<(Table<'a>, Preamble<'a>)> {
    let mut preamble = Preamble::default();
    let mut table =
        files.table(source, options, is_number_or_truth, |rows| preamble.take_from(rows, source, options))?;
    table.settle_totals(options, &[])?;
    Ok((table, preamble))
}
