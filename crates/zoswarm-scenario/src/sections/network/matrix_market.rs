//! This module reads a network from a Matrix Market file. An entry in row `i`, column `j` is a link from agent `i` to
//! agent `j`.

use zoswarm_core::limits;
use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use crate::sections::context::Files;
use crate::text::{Delimiter, Dialect, Row};

/// Network Repository writes the banner with one `%`. Some of its files then lack the sizes in their `first_row`, and are
/// plain edge lists.
pub(super) fn has_banner(text: &str, first_row: &str) -> bool {
    let starts_with = |banner: &str| text.get(..banner.len()).is_some_and(|start| start.eq_ignore_ascii_case(banner));
    let has_sizes = matches!(Vec::from_iter(first_row.split_whitespace())[..], [rows, columns, _] if rows == columns);
    starts_with("%%matrixmarket") || (starts_with("%matrixmarket") && has_sizes)
}

pub(crate) fn read(source: &Source, _options: &Field, _files: &Files) -> Result<Listing> {
    let banner = source.text.trim_start().lines().next().unwrap_or("").to_lowercase();
    let [
        "%%matrixmarket" | "%matrixmarket",
        "matrix",
        layout @ ("coordinate" | "array"),
        "pattern" | "real" | "integer",
        symmetry,
    ] = banner.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(source.error(0..0, "this is not the banner of a real, integer or pattern matrix"));
    };
    let (rows, _) = Dialect { delimiter: Some(Delimiter::Space), ..Dialect::default() }.rows(source)?;
    let refuse = |row: &Row, cause: String| source.error(row.start..row.start + row.cell(0).len(), cause);
    let (sizes, entries) = rows.split_first().ok_or_else(|| source.error(0..0, "this file has no rows"))?;
    let size =
        sizes.cell(0).parse::<usize>().ok().filter(|size| *size <= limits::AGENTS && sizes.cell(1) == sizes.cell(0));
    let size = size
        .ok_or_else(|| refuse(sizes, format!("an adjacency matrix is square, with at most {} rows", limits::AGENTS)))?;

    // An array goes column by column, and one with a symmetry has only its lower triangle.
    let first_row = |column: usize| match symmetry {
        "general" => 0,
        "skew-symmetric" => column + 1,
        _ => column,
    };
    let mut places = (0..size).flat_map(|column| (first_row(column)..size).map(move |row| [row, column]));
    let is_array = layout == "array";
    let promised = if is_array {
        Some((0..size).map(|column| size - first_row(column)).sum())
    } else {
        sizes.cell(2).parse().ok()
    };
    if promised != Some(entries.len()) {
        return Err(refuse(
            sizes,
            format!("these sizes do not fit the {} entries that follow; is the file cut short?", entries.len()),
        ));
    }
    let mut listing = Listing::fixed("Matrix Market");
    listing.add_numbered(1, size).map_err(|error| refuse(sizes, error.to_string()))?;
    for row in entries {
        let index =
            |column: usize| row.cell(column).parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < size);
        let place = if is_array { places.next() } else { index(0).zip(index(1)).map(<[usize; 2]>::from) };
        let [from, to] = place.ok_or_else(|| refuse(row, format!("a row and a column are from 1 to {size}")))?;
        let value = row.cell(if is_array { 0 } else { 2 });
        let value: f64 = if value.is_empty() { Ok(1.0) } else { value.parse() }
            .map_err(|_| refuse(row, format!("{} is not a number", quoted(value))))?;
        if value != 0.0 {
            listing.link((from as u32, to as u32), symmetry == "general", None)?;
        }
    }
    if symmetry == "general" {
        listing.direct_unless_symmetric();
    }
    Ok(listing)
}
