//! This module reads an adjacency matrix, and tells one from a list of edges.

use std::collections::HashSet;

use super::direction::is_said_to_be_undirected;
use super::link_ends::{has_name, named_ends, says_from_and_to, values};
use super::listed::Listing;
use super::preamble::Preamble;
use crate::text::{Row, Table, as_id, is_missing, is_number, is_number_with_mark, truth};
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

/// A square is the cells of a table from row `top` and column `left` on.
struct Square<'a> {
    table: &'a Table<'a>,
    top: usize,
    left: usize,
    size: usize,
}

impl<'a> Square<'a> {
    /// Returns `None` if those cells are no square of numbers.
    fn at(table: &'a Table, top: usize, left: usize) -> Option<Self> {
        let square = Square { table, top, left, size: table.rows.len() - top };
        let is_cell = |cell: &str| is_number(cell) || is_missing(cell) || truth(cell).is_some();
        let fits = table.width == left + square.size && square.all(|i, j| is_cell(table.rows[top + i].cell(left + j)));
        let is_truth = |i: usize, j: usize| truth(table.rows[top + i].cell(left + j)).is_some();
        let is_of_one_kind = || square.all(|i, j| i == j || is_truth(i, j) == is_truth(0, square.size - 1));
        (fits && is_of_one_kind()).then_some(square)
    }

    fn all(&self, holds: impl Fn(usize, usize) -> bool) -> bool {
        (0..self.size).all(|i| (0..self.size).all(|j| holds(i, j)))
    }

    /// Returns whether it has a pattern that a list of edges would hardly have.
    fn has_pattern(&self) -> bool {
        let at = |i: usize, j: usize| entry(self.table, self.top + i, self.left + j).ok();
        let is_symmetric = || self.all(|i, j| at(i, j) == at(j, i));
        let has_zero_diagonal = || (0..self.size).all(|i| at(i, i) == Some(0.0));
        self.all(|i, j| at(i, j).is_some_and(|entry| (0.0..=1.0).contains(&entry)))
            || (self.size > 2 && (is_symmetric() || has_zero_diagonal()))
    }
}

fn is_square_at(table: &Table, top: usize, left: usize) -> bool {
    Square::at(table, top, left).is_some_and(|square| square.size > FEW || square.has_pattern())
}

/// Fails if a supposed matrix could as well be a table of links that happens to have as many columns as rows.
pub(super) fn refuse_square_of_links(table: &Table) -> Result<()> {
    let rows = &table.rows;
    let holds_links = |ends: [usize; 2]| {
        let is_link = |row: &Row| {
            let ids = ends.map(|end| as_id(row.cell(end)));
            ids[0] != ids[1] && ids.iter().all(|id| id.parse::<u64>().is_ok())
        };
        // Links that join all their agents name at most one more agent than they are.
        rows.iter().all(is_link) && values(table, ends[0]).union(&values(table, ends[1])).count() <= rows.len() + 1
    };
    let is_labelled = table.header.as_ref().is_some_and(|header| repeats_row_labels(header, rows, table.width));
    let has_pattern = || Square::at(table, 0, table.width - rows.len()).is_some_and(|square| square.has_pattern());
    // The first column may number the rows.
    if !is_labelled && (holds_links([0, 1]) || holds_links([1, 2])) && !has_pattern() {
        let doubt = "this table may be an adjacency matrix, or a list of links with attributes";
        return Err(table.error(
            &rows[0],
            0,
            format!("{doubt}; set `format` to \"adjacency-matrix\" or \"edge-list\""),
        ));
    }
    Ok(())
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
    let labels = || (0..size).map(|column| first.cell(column));
    let is_fraction = |cell: &str| is_number_with_mark(&as_id(cell));
    let labels_columns = || are_distinct(labels()) && !labels().any(is_fraction) && is_square_at(table, 1, 0);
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

/// A nonzero in row `i`, column `j` is a link from `i` to `j`. A matrix that is not symmetric gives a directed network,
/// unless the text above it says otherwise.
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
    if listing.directed && is_said_to_be_undirected(table.source, table.rows[0].start) {
        listing.directed = false;
        listing.reading += " that is not symmetric, but undirected by the text above it";
    }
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
