//! Edge lists, adjacency matrices and adjacency lists.

use std::collections::HashSet;

use super::listed::Listing;
use crate::build::context::Files;
use crate::document::Field;
use crate::error::{Result, Source};
use crate::text::{Dialect, Table, as_id, is_number};

/// What headers call the two ends of a link.
const END_NAMES: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["sender", "receiver"],
    ["node1", "node2"],
    ["agent1", "agent2"],
    ["id1", "id2"],
    ["node a", "node b"],
    ["i", "j"],
    ["u", "v"],
    ["a", "b"],
];
/// The last few could as well be agents' ids.
const UNMISTAKABLE: usize = 9;

pub fn read(source: &Source, options: &Field, format: Option<&str>, files: &Files) -> Result<Listing> {
    if format == Some("adjacency-list") {
        let mut listing = Listing::fixed();
        for row in Dialect::of(options)?.rows(source)?.0 {
            let agents: Vec<u32> =
                row.cells.iter().filter(|cell| !cell.is_empty()).map(|cell| listing.agent(&as_id(cell))).collect();
            listing.phases[0].extend(agents[1..].iter().map(|&neighbour| (agents[0], neighbour)));
        }
        return Ok(listing);
    }
    let table = files.table(source, options, is_number)?;
    match format {
        Some("adjacency-matrix") => matrix(&table),
        None if options.get("columns").is_none() && looks_like_matrix(&table) => matrix(&table),
        _ => edge_list(table, options, files),
    }
}

/// The two columns whose header says that they hold the ends of links.
pub(super) fn named_ends(table: &Table) -> Option<[usize; 2]> {
    END_NAMES
        .iter()
        .find_map(|[from, to]| Some([*table.columns_named(from).first()?, *table.columns_named(to).first()?]))
}

fn edge_list(mut table: Table, options: &Field, files: &Files) -> Result<Listing> {
    if table.header.is_none() && options.get("header").is_none() {
        settle_text_header(&mut table, options)?;
    }
    let unnamed = || files.noting(|notes| table.other_columns(&[], notes)).first_chunk().copied();
    let ends =
        options.optional("columns", |columns| columns.pair("the two columns of ids", |column| table.column(column)))?;
    let too_narrow =
        || table.error(&table.rows[0], 0, "an edge list has two ids in each row; check its `delimiter` and `format`");
    let [from, to] = ends.or_else(|| named_ends(&table)).or_else(unnamed).ok_or_else(too_narrow)?;
    let mut listing = Listing::fixed();
    for row in &table.rows {
        let link = (listing.agent(&as_id(table.text(row, from)?)), listing.agent(&as_id(table.text(row, to)?)));
        listing.phases[0].push(link);
    }
    Ok(listing)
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

fn looks_like_matrix(table: &Table) -> bool {
    let size = table.rows.len();
    if let Some(header) = &table.header {
        let is_labelled =
            table.width == size + 1 && (0..size).all(|i| as_id(header.cell(i + 1)) == as_id(table.rows[i].cell(0)));
        if is_labelled || named_ends(table).is_some() && size != table.width {
            return is_labelled;
        }
    }
    let entry = |i: usize, j: usize| table.number(&table.rows[i], j, "").ok();
    let all = |holds: &dyn Fn(usize, usize) -> bool| (0..size).all(|i| (0..size).all(|j| holds(i, j)));
    // A square table of a few rows could also be edges with attributes.
    table.width == size
        && all(&|i, j| entry(i, j).is_some())
        && (size > 5
            || all(&|i, j| entry(i, j).is_some_and(|entry| (0.0..=1.0).contains(&entry)))
            || (size > 2 && all(&|i, j| entry(i, j) == entry(j, i))))
}

/// A nonzero in row `i`, column `j` is a link from `i` to `j`. A matrix that is not symmetric gives a directed network.
fn matrix(table: &Table) -> Result<Listing> {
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
            listing.phases[0].extend((table.finite(row, labels + j, "")? != 0.0).then_some((i as u32, j as u32)));
        }
    }
    let links = &listing.phases[0];
    listing.directed = links.iter().any(|&(from, to)| links.binary_search(&(to, from)).is_err());
    listing.repeats_freely = true;
    Ok(listing)
}
