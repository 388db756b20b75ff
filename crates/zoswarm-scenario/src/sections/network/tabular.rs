//! This module reads a network from a table, and decides whether that is an edge list or an adjacency matrix.

use zoswarm_document::{Field, Result, Source};

use super::listed::Listing;
use super::preamble::Preamble;
use super::{edge_list, matrix};
use crate::sections::context::Files;
use crate::text::{Table, is_number_or_truth};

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
