//! The `[network]` table: who the agents are, and which links they have.

mod contacts;
mod generated;
mod gml;
mod graphml;
mod listed;
mod matrix;
mod tabular;
mod weights;

pub use weights::schedule_and_weights;
use zoswarm_core::network::{Graph, Phases};
use zoswarm_core::{AgentIds, limits};

use super::context::Files;
use super::sizes::Hints;
use crate::document::Field;
use crate::error::Result;
use crate::keys;
use listed::Listing;

pub fn topology(top: &Field, hints: &Hints, files: &Files) -> Result<(AgentIds, Graph, Phases)> {
    let stated = top.optional("agents", |agents| agents.count(limits::AGENTS))?;
    let Some(table) = top.get("network") else {
        if stated.or(hints.agents) != Some(1) {
            return Err(top.error("needs a [network], such as kind = \"ring\""));
        }
        return Ok((AgentIds::numbered(1), Graph::new(1, Vec::new(), false), Phases::Fixed));
    };
    let kind = table.check(&keys::NETWORK)?;
    let nodes = table.optional("nodes", listed::nodes)?;
    let directed = table.optional("directed", Field::flag)?;
    let (ids, graph, phases) = match kind {
        "edges" | "sequence" => {
            listed::inline(&table, kind, nodes, stated.or(hints.agents), directed.unwrap_or(false), files)?
        }
        "file" | "contacts" => {
            let source = files.open(&table, None)?;
            let listing = if kind == "file" {
                read_file(&table, &source, files)?
            } else {
                contacts::read(&source, &table, files)?
            };
            listing.resolve(&source.name, &table, nodes, stated, directed, files)?
        }
        _ => {
            let count = stated
                .or(nodes.as_ref().map(AgentIds::count))
                .or(generated::grid_size(&table)?)
                .or(hints.agents)
                .filter(|count| *count > 0);
            let count =
                count.ok_or_else(|| top.error("needs the key `agents`, since no list or file gives their number"))?;
            // A per-agent file names the agents, unless their number is stated and its ids can be 1 to n.
            let from_file = hints
                .ids
                .clone()
                .map(AgentIds::named)
                .filter(|ids| ids.count() == count && (stated.is_none() || ids.position("1").is_none()));
            let ids = nodes.or(from_file).unwrap_or_else(|| AgentIds::numbered(count));
            let (graph, phases) = generated::generate(&table, kind, &ids, directed.unwrap_or(false), files)?;
            (ids, graph, phases)
        }
    };
    match top.get("agents").filter(|_| stated != Some(ids.count())) {
        Some(agents) => Err(agents.error(format!("does not match the network, which has {} agents", ids.count()))),
        None => Ok((ids, graph, phases)),
    }
}

fn read_file(table: &Field, source: &crate::error::Source, files: &Files) -> Result<Listing> {
    let opens_gml = |line: &str| {
        line.trim_start()
            .strip_prefix("graph")
            .is_some_and(|rest| rest.trim().is_empty() || rest.trim_start().starts_with('['))
    };
    let format = table.optional("format", |format| format.choice(keys::GRAPH_FORMATS.map(|name| (name, name))))?;
    match format {
        Some("graphml") => graphml::read(source),
        None if source.text.trim_start().starts_with('<') => graphml::read(source),
        Some("gml") => gml::read(source, table),
        None if source.text.lines().take(100).any(opens_gml) => gml::read(source, table),
        None if source.name.trim_end_matches(".gz").ends_with(".adjlist") => {
            tabular::read(source, table, Some("adjacency-list"), files)
        }
        format => tabular::read(source, table, format, files),
    }
}
