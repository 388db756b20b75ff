//! This module reads the Trivial Graph Format: a line for each node, a line `#`, and a line for each link.

use std::collections::{HashMap, HashSet};

use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use super::node_names::{name_key, note_other_name};
use crate::sections::context::Files;
use crate::text::{Row, Table};

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let uses_labels = name_key(options)?.is_some_and(|key| key != "id");
    let mut listing = Listing::fixed("TGF");
    let mut agents = HashMap::new();
    let mut other_name = None;
    let mut is_among_links = false;
    for line in source.text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let start = line.as_ptr().addr() - source.text.as_ptr().addr();
        let refuse = |cause: String| source.error(start..start + line.len(), cause);
        let (id, rest) = line.split_once(char::is_whitespace).map_or((line, ""), |(id, rest)| (id, rest.trim()));
        if line.starts_with('#') {
            is_among_links = !agents.is_empty();
        } else if is_among_links {
            let end =
                |id: &str| agents.get(id).copied().ok_or_else(|| refuse(format!("no node has the id {}", quoted(id))));
            listing.link((end(id)?, end(rest.split_whitespace().next().unwrap_or(""))?), false, None)?;
        } else {
            other_name = other_name.or((!rest.is_empty() && rest != id).then_some((id, "label", rest)));
            let name = if uses_labels && !rest.is_empty() { rest } else { id };
            if listing.new_agent(name)?.is_none_or(|agent| agents.insert(id, agent).is_some()) {
                return Err(refuse(format!("an earlier node has the id or the name {}", quoted(name))));
            }
        }
    }
    if !is_among_links {
        return Err(source.error(0..0, "TGF has a line `#` between its nodes and its links, and this file has none"));
    }
    note_other_name(source, options, files, other_name);
    Ok(listing)
}

/// Fails if a table falls into two parts at a comment or a blank line, and the first seems to declare the ids that the
/// second links.
pub(super) fn refuse_list_of_nodes(table: &Table) -> Result<()> {
    let text = &table.source.text;
    let is_gap = |pair: &[Row]| text[pair[0].start..pair[1].start].matches('\n').count() > 1;
    let Some(last) = table.rows.windows(2).position(is_gap) else { return Ok(()) };
    let (nodes, links) = table.rows.split_at(last + 1);
    let ids: HashSet<&str> = nodes.iter().map(|row| row.cell(0)).collect();
    let has_label = |row: &Row| !ids.contains(row.cell(1)) || row.cell(1) == row.cell(0);
    let links_them = links.iter().filter(|row| ids.contains(row.cell(0)) && ids.contains(row.cell(1))).count();
    // The second part may have a header of its own.
    if ids.len() == nodes.len()
        && nodes.iter().all(has_label)
        && links_them >= (links.len() - 1).max(1)
        && ids.len() > 1
    {
        let cause = "the rows above this one seem to list the nodes, and not links";
        let remedy = "set `format` to \"tgf\" if a line `#` parts them or to \"edge-list\" if all are links, or pass over the nodes with `skip`";
        return Err(table.error(&links[0], 0, format!("{cause}; {remedy}")));
    }
    Ok(())
}
