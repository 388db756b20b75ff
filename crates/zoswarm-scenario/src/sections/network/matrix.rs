//! This module reads an adjacency matrix, and tells one from a list of edges.

use std::collections::HashSet;

use super::link_ends::{has_name, named_ends, says_from_and_to};
use super::listed::Listing;
use super::preamble::Preamble;
use crate::text::{Row, Table, as_id, is_missing, is_number, truth};
use zoswarm_document::{Field, Result};

/// A square table of up to this many rows could also be edges with attributes.
pub(crate) const FEW: usize = 5;

fn entry(table: &Table, row: usize, column: usize) -> Result<f64> {
    table.finite_or_truth(&table.rows[row], column, "")
}

fn are_distinct<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell))
}

/// Returns whether the cells from row `top` and column `left` on form a square that is unlikely to be a list of edges.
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

/// Returns whether `header`, after its corner, has the first cell of each of `rows`, in any order.
fn repeats_row_labels(header: &Row, rows: &[Row], width: usize) -> bool {
    let columns: HashSet<_> = (1..width).map(|column| as_id(header.cell(column))).collect();
    width == rows.len() + 1 && columns == rows.iter().map(|row| as_id(row.cell(0))).collect()
}

/// Takes a first row of numbers for the header where it labels a matrix.
pub(crate) fn find_labels(table: &mut Table, options: &Field) -> Result<()> {
    if options.get("header").is_some() {
        return Ok(());
    }
    let first = &table.rows[0];
    let size = table.rows.len() - 1;
    let labels_rows = !is_number(first.cell(0))
        && truth(first.cell(0)).is_none()
        && repeats_row_labels(first, &table.rows[1..], table.width);
    let labels_columns = || are_distinct((0..size).map(|column| first.cell(column))) && is_square_at(table, 1, 0);
    if table.header.is_none() && size > 2 && (labels_rows || labels_columns()) {
        table.take_header()?;
    }
    Ok(())
}

pub(crate) fn is_matrix(table: &Table) -> bool {
    let size = table.rows.len();
    if let Some(header) = &table.header {
        let is_labelled = repeats_row_labels(header, &table.rows, table.width);
        // A square may have the labels `node1`, `node2` and `node3`.
        let may_label_square = size == table.width
            && !header.cell(0).is_empty()
            && !says_from_and_to(header)
            && !has_name(header, "weight");
        if is_labelled || (named_ends(table).is_some() && !may_label_square) {
            return is_labelled;
        }
    }
    let has_row_labels = size > 2 && are_distinct(table.rows.iter().map(|row| row.cell(0)));
    is_square_at(table, 0, 0) || (has_row_labels && is_square_at(table, 0, 1))
}

/// A nonzero in row `i`, column `j` is a link from `i` to `j`. A matrix that is not symmetric gives a directed network.
pub(super) fn read(table: &Table, preamble: &Preamble) -> Result<Listing> {
    let size = table.rows.len();
    let Some(labels) = table.width.checked_sub(size).filter(|labels| *labels <= 1) else {
        return Err(table.error(
            &table.rows[0],
            0,
            format!("an adjacency matrix is square, but this has {size} rows of {} cells", table.width),
        ));
    };
    let mut listing = Listing::fixed("an adjacency matrix");
    listing.skipped = [preamble.skipped.clone(), table.skipped()].concat();
    preamble.check_size(size, table.source)?;
    for (i, row) in table.rows.iter().enumerate() {
        let id = if labels == 1 { Some(table.text(row, 0)?) } else { table.name(i) };
        listing
            .new_agent(&id.map_or_else(|| (i + 1).to_string().into(), as_id))?
            .ok_or_else(|| table.error(row, 0, "an earlier row has the same label"))?;
    }
    let receivers = receivers(table, &listing, labels)?;
    for i in 0..size {
        for (j, &receiver) in receivers.iter().enumerate().filter(|(_, receiver)| **receiver as usize != i) {
            if entry(table, i, labels + j)? != 0.0 {
                listing.link((i as u32, receiver), true, None)?;
            }
        }
    }
    listing.direct_unless_symmetric();
    Ok(listing)
}

/// Returns the agent of each column, by its label, or in the rows' order if the header only numbers the columns.
fn receivers(table: &Table, listing: &Listing, labels: usize) -> Result<Vec<u32>> {
    let size = table.rows.len();
    let by_label: Vec<Option<u32>> = (0..size).map(|j| listing.find(&as_id(table.name(labels + j)?))).collect();
    if by_label.iter().flatten().collect::<HashSet<_>>().len() == size {
        return Ok(by_label.into_iter().flatten().collect());
    }
    // pandas numbers columns from 0, R names them V1, V2, … or puts an X before a label that is a number.
    let is_numbered = |j: usize| {
        let name = table.name(labels + j).map(|name| name.trim_start_matches(['V', 'X']));
        let fold = |name: &str| name.replace(|letter: char| !letter.is_alphanumeric(), "");
        name.is_none_or(|name| {
            [j, j + 1].iter().any(|number| name == number.to_string())
                || fold(name) == fold(table.rows[j].cell(0).trim_start_matches(['V', 'X']))
        })
    };
    match ((0..size).find(|&j| !is_numbered(j) && by_label[j].is_none()), &table.header) {
        (Some(j), Some(header)) => Err(table.error(
            header,
            labels + j,
            "no row has this column's label, and an adjacency matrix has the same agents both ways",
        )),
        _ => Ok((0..size as u32).collect()),
    }
}
