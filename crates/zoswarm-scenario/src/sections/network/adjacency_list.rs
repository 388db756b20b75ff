//! This module reads a network in which each row is an agent and its neighbours.

use std::collections::HashSet;

use zoswarm_document::{Field, Result, Source};

use super::direction::{is_only_direction, stated_direction};
use super::listed::Listing;
use crate::sections::context::Files;
use crate::text::{Row, as_id, is_number};

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    if let Some(at) = source.text.find(" {}").or_else(|| source.text.find(" {'")) {
        return Err(
            source.error(at + 1..at + 2, "an adjacency list has no attributes; write this network as an edge list")
        );
    }
    let mut listing = Listing::fixed("an adjacency list");
    let (mut rows, _) = files.dialect(source, options)?.rows(source)?;
    let mut skip_first = |what: &str, rows: &mut Vec<Row>| {
        listing.skipped.push(format!("the {what} in line {}", rows.remove(0).line(source)));
    };
    if rows.first().is_some_and(|row| is_only_direction(row.text(source))) {
        skip_first("direction", &mut rows);
    }
    for (key, what) in [("counts", "count"), ("header", "header")] {
        if options.or(key, false, Field::flag)? && !rows.is_empty() {
            skip_first(what, &mut rows);
        }
    }
    if options.get("header").or(options.get("counts")).is_none() {
        refuse_doubtful_first_row(&rows, source)?;
    }
    let is_directed = stated_direction(source, rows.first().map_or(0, |row| row.start), options, files);
    let has_end_marks = rows.iter().all(|row| row.text(source).ends_with("-1"));
    for row in &rows {
        let ids = ids_in(row);
        let Some((first, neighbours)) = ids.split_first() else { continue };
        if has_end_marks && neighbours.last() == Some(&"-1") {
            return Err(row.error(source, "each row ends with -1, which would be taken for an agent; remove it"));
        }
        let agent = listing.agent(&as_id(first))?;
        for id in neighbours {
            let neighbour = listing.agent(&as_id(id))?;
            listing.link((agent, neighbour), is_directed || row.cell(1) == "->", None)?;
        }
    }
    Ok(listing)
}

/// People write `1 2 3`, `1: 2, 3`, `1: [2, 3]`, `1,"2,3"` and `1 -> 2 3`.
fn ids_in<'a>(row: &'a Row) -> Vec<&'a str> {
    let mut ids = Vec::new();
    for cell in row.cells.iter().flat_map(|cell| cell.splitn(2, ": ")) {
        let cell = cell.trim_matches([' ', ':', ',', '[', ']']);
        let parts = || cell.split([',', ' ']).filter(|part| !part.is_empty());
        if parts().all(|part| part.parse::<u64>().is_ok()) {
            ids.extend(parts());
        } else if cell != "->" {
            ids.push(cell);
        }
    }
    ids
}

/// A title or a header has words that no other row has. A count starts with a number that starts another row too.
fn refuse_doubtful_first_row(rows: &[Row], source: &Source) -> Result<()> {
    let [first, others @ ..] = rows else { return Ok(()) };
    let own = ids_in(first);
    let shares_id = |row: &Row| ids_in(row).iter().any(|id| own.contains(id));
    let is_apart = own.len() > 1 && others.len() > 1 && !others.iter().any(shares_id);
    let starts_again = || {
        let starts: HashSet<&str> = others.iter().filter_map(|row| ids_in(row).first().copied()).collect();
        starts.len() == others.len() && own.first().is_some_and(|id| starts.contains(id))
    };
    let are_numbers = own.iter().all(|id| is_number(id));
    if is_apart && !are_numbers {
        Err(first.error(
            source,
            "this row may be a title or a header, or else a part of the network; set `header` to true or false",
        ))
    } else if are_numbers && own.len() <= 2 && starts_again() {
        Err(first.error(source, "this row may count the nodes and the links; set `counts` to true or false"))
    } else {
        Ok(())
    }
}
