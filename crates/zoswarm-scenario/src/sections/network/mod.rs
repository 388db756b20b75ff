//! This module reads the `[network]` table, which says who the agents are and which links they have.

mod adjacency_list;
mod clock;
mod column_names;
mod contacts;
mod direction;
mod dot;
mod edge_evidence;
mod edge_heading;
mod edge_list;
mod edge_states;
mod edge_weights;
mod file;
mod generated;
mod gexf;
mod gml;
mod graphml;
mod kinds;
mod link_ends;
mod link_states;
mod listed;
mod log_evidence;
mod look_alikes;
mod matrix;
mod matrix_market;
mod node_link;
mod node_names;
mod pajek;
mod positions;
mod preamble;
mod tabular;
mod tgf;
mod tntp;
mod weights;
mod xml;

pub(crate) use weights::schedule_and_weights;
use zoswarm_core::network::{Graph, Phases};
use zoswarm_core::{AgentIds, limits};

use super::context::Files;
use super::sizes::Hints;
use crate::memory;
use generated::Generator;
pub(crate) use kinds::SECTION;
use kinds::{NETWORKS, Read};
use zoswarm_document::Field;
use zoswarm_document::Result;

pub(crate) fn topology(top: &Field, hints: &Hints, files: &Files) -> Result<(AgentIds, Graph, Phases)> {
    let stated = top.optional("agents", |agents| agents.count(limits::AGENTS))?;
    let need = memory::require_for_agents(stated.unwrap_or(0));
    need.map_err(|lack| top.table_or_empty("agents").error(format!("is so large that the swarm {lack}")))?;
    let Some(table) = top.get("network") else {
        if stated.or(hints.agents).map_or(hints.has_shared_out_data, |count| count != 1) {
            return Err(top.error("needs a [network], such as kind = \"ring\""));
        }
        return Ok((AgentIds::numbered(1), Graph::new(1, Vec::new(), false), Phases::Fixed));
    };
    let entry = table.entry(&SECTION, &NETWORKS)?;
    let nodes = table.optional("nodes", listed::nodes)?;
    let directed = table.optional("directed", Field::flag)?;
    let (ids, graph, phases) = match entry.read {
        Read::Inline(lists) => {
            listed::inline(&table, &lists(&table)?, nodes, stated.or(hints.agents), directed.unwrap_or(false), files)?
        }
        Read::File(read) => {
            let source = files.open(&table)?;
            let file = table.require("file")?;
            let listing = read(&source, &table, files).map_err(|error| file.node.locate(error))?;
            listing.resolve(&source.name, &table, nodes, stated, directed, files)?
        }
        Read::Family(generate) => {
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
            let directed = directed.unwrap_or(false);
            let mut generator = Generator { table: &table, ids: &ids, directed, files, phases: Phases::Fixed };
            let links = generate(&mut generator)?;
            let phases = generator.phases;
            let graph = match phases {
                Phases::Mobile(_) => Graph::of_all_pairs(ids.count(), directed),
                Phases::Fixed | Phases::Cycle(_) | Phases::Recorded { .. } => Graph::new(ids.count(), links, directed),
            };
            (ids, graph, phases)
        }
    };
    if let Some(agents) = top.get("agents")
        && stated != Some(ids.count())
    {
        return Err(agents.error(format!("does not match the network, which has {} agents", ids.count())));
    }
    Ok((ids, graph, phases))
}
