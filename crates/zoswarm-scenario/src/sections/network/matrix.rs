//! Adjacency matrices, and how to tell one from a list of edges.

use std::collections::HashSet;

use super::link_ends::named_ends;
use super::listed::Listing;
use crate::text::{Row, Table, as_id, is_missing, is_number};
use zoswarm_document::Result;

/// A square table of up to this many rows could also be edges with attributes.
pub const FEW: usize = 5;

fn truth(cell: &str) -> Option<f64> {
    ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word)).map(|value| value as f64)
}

fn entry(table: &Table, row: usize, column: usize) -> Result<f64> {
    let row = &table.rows[row];
    truth(row.cell(column)).map_or_else(|| table.finite(row, column, ""), Ok)
}

fn are_distinct<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell))
}

/// Whether the cells from row `top` and column `left` on are a square that edges would hardly be.
fn is_square_at(table: &Table, top: usize, left: usize) -> bool {
    let size = table.rows.len() - top;
    let at = |i: usize, j: usize| entry(table, top + i, left + j).ok();
    let all = |holds: &dyn Fn(usize, usize) -> bool| (0..size).all(|i| (0..size).all(|j| holds(i, j)));
    let is_cell = |cell: &str| is_number(cell) || is_missing(cell) || truth(cell).is_some();
    table.width == left + size
        && all(&|i, j| is_cell(table.rows[top + i].cell(left + j)))
        && (size > FEW
            || all(&|i, j| at(i, j).is_some_and(|entry| (0.0..=1.0).contains(&entry)))
            || (size > 2 && (all(&|i, j| at(i, j) == at(j, i)) || (0..size).all(|i| at(i, i) == Some(0.0)))))
}

/// Whether `header`, after its corner, has the first cell of each of `rows`.
fn repeats_row_labels(header: &Row, rows: &[Row], width: usize) -> bool {
    width == rows.len() + 1
        && rows.iter().zip(1..).all(|(row, column)| as_id(header.cell(column)) == as_id(row.cell(0)))
}

/// Takes a first row of numbers for the header where it labels a matrix.
pub fn find_labels(table: &mut Table) {
    let first = &table.rows[0];
    let size = table.rows.len() - 1;
    let labels_rows = !is_number(first.cell(0))
        && truth(first.cell(0)).is_none()
        && repeats_row_labels(first, &table.rows[1..], table.width);
    let labels_columns = || are_distinct((0..size).map(|column| first.cell(column))) && is_square_at(table, 1, 0);
    if table.header.is_none() && size > 2 && (labels_rows || labels_columns()) {
        table.header = Some(table.rows.remove(0));
    }
}

pub fn is_matrix(table: &Table) -> bool {
    let size = table.rows.len();
    if let Some(header) = &table.header {
        let is_labelled = repeats_row_labels(header, &table.rows, table.width);
        if is_labelled || named_ends(table).is_some() && size != table.width {
            return is_labelled;
        }
    }
    let has_row_labels = size > 2 && are_distinct(table.rows.iter().map(|row| row.cell(0)));
    is_square_at(table, 0, 0) || (has_row_labels && is_square_at(table, 0, 1))
}

/// A nonzero in row `i`, column `j` is a link from `i` to `j`. A matrix that is not symmetric gives a directed network.
pub fn read(table: &Table) -> Result<Listing> {
    let size = table.rows.len();
    let Some(labels) = table.width.checked_sub(size).filter(|labels| *labels <= 1) else {
        return Err(table.error(
            &table.rows[0],
            0,
            format!("an adjacency matrix is square, but this has {size} rows of {} cells", table.width),
        ));
    };
    let mut listing = Listing::fixed();
    for (i, row) in table.rows.iter().enumerate() {
        let id = if labels == 1 { Some(table.text(row, 0)?) } else { table.name(i) };
        if listing.agent(&id.map_or_else(|| (i + 1).to_string().into(), as_id)) as usize != i {
            return Err(table.error(row, 0, "an earlier row has the same label"));
        }
        for j in (0..size).filter(|&j| j != i) {
            listing.phases[0].extend((entry(table, i, labels + j)? != 0.0).then_some((i as u32, j as u32)));
        }
    }
    let links = &listing.phases[0];
    listing.directed = links.iter().any(|&(from, to)| links.binary_search(&(to, from)).is_err());
    listing.repeats_freely = true;
    Ok(listing)
}
