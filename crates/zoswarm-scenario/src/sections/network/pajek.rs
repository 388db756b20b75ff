//! This module reads a network from a Pajek file.

use zoswarm_core::limits;
use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use super::node_names::name_key;
use crate::memory;
use crate::sections::context::Files;
use crate::text::{Delimiter, Dialect, Row};

pub(crate) fn read(source: &Source, options: &Field, _files: &Files) -> Result<Listing> {
    let (rows, _) = Dialect { delimiter: Some(Delimiter::Space), ..Dialect::default() }.rows(source)?;
    let refuse = |row: &Row, cause: String| source.error(row.start..row.start + row.cell(0).len(), cause);
    let mut listing = Listing::fixed("Pajek");
    let mut count = None;
    // A section is its heading and the rows up to the next one.
    for section in rows.chunk_by(|_, next| !next.cell(0).starts_with('*')) {
        let heading = &section[0];
        let rows = &section[1..];
        let name = heading.cell(0).to_lowercase();
        let vertex = |row: &Row, column: usize| {
            let number =
                row.cell(column).parse::<u32>().ok().filter(|number| (1..=count.unwrap_or(0)).contains(number));
            number
                .map(|number| number - 1)
                .ok_or_else(|| refuse(row, format!("{} is not the number of a vertex", quoted(row.cell(column)))))
        };
        match name.as_str() {
            "*network" if rows.is_empty() && count.is_none() => {}
            "*vertices" if count.is_none() => {
                count = Some(read_vertices(source, heading, rows, name_key(options)? != Some("id"), &mut listing)?)
            }
            "*arcs" | "*edges" => {
                for row in rows {
                    listing.link((vertex(row, 0)?, vertex(row, 1)?), name == "*arcs", row.cell(2).parse().ok())?;
                }
            }
            "*arcslist" | "*edgeslist" => {
                for row in rows {
                    for column in 1..row.used() {
                        listing.link((vertex(row, 0)?, vertex(row, column)?), name == "*arcslist", None)?;
                    }
                }
            }
            "*matrix" if rows.iter().all(|row| row.used() == rows.len()) && count == Some(rows.len() as u32) => {
                for (from, row) in (0..).zip(rows) {
                    for (to, cell) in (0..).zip(&row.cells[..row.used()]) {
                        let weight: f64 =
                            cell.parse().map_err(|_| refuse(row, format!("{} is not a number", quoted(cell))))?;
                        if weight != 0.0 {
                            listing.link((from, to), true, None)?;
                        }
                    }
                }
                listing.direct_unless_symmetric();
            }
            _ => {
                return Err(refuse(
                    heading,
                    format!("{} is not a whole section of one Pajek network", quoted(heading.cell(0))),
                ));
            }
        }
    }
    Ok(listing)
}

/// Declares the agents, by their labels if `uses_labels`, and returns how many there are.
fn read_vertices(
    source: &Source,
    heading: &Row,
    rows: &[Row],
    uses_labels: bool,
    listing: &mut Listing,
) -> Result<u32> {
    let refuse = |row: &Row, cause: String| source.error(row.start..row.start + row.cell(0).len(), cause);
    let count = heading.cell(1).parse::<usize>().ok().filter(|count| *count <= limits::AGENTS);
    let count =
        count.ok_or_else(|| refuse(heading, format!("the number of vertices must be from 1 to {}", limits::AGENTS)))?;
    memory::require_for_agents(count).map_err(|lack| refuse(heading, format!("this network {lack}")))?;
    let mut described = vec![None; count];
    for row in rows {
        let slot = row.cell(0).parse::<usize>().ok().and_then(|number| described.get_mut(number.checked_sub(1)?));
        if slot.is_none_or(|slot| slot.replace(row).is_some()) {
            return Err(refuse(row, format!("{} is not the number of a further vertex", quoted(row.cell(0)))));
        }
    }
    for (number, row) in (1..).zip(described) {
        let label = row.map(|row| row.cell(1)).filter(|label| uses_labels && !label.is_empty());
        let name = label.map_or_else(|| u32::to_string(&number), String::from);
        let repeated = || {
            refuse(
                row.unwrap_or(heading),
                format!("two vertices are named {}; to go by their numbers, set `id = \"id\"`", quoted(&name)),
            )
        };
        listing.new_agent(&name)?.ok_or_else(repeated)?;
    }
    Ok(count as u32)
}
