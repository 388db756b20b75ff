//! This module reads a network from a GEXF file, as Gephi and NetworkX write it.

use roxmltree::Node;
use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use super::xml::{self, is};
use crate::sections::context::Files;

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let document = xml::parse(source)?;
    let graph = xml::only_graph(source, &document, "gexf")?;
    let read_edge = |edge: Node| {
        let has_times =
            ["start", "end", "timestamp", "timestamps", "intervals"].iter().any(|name| edge.has_attribute(*name));
        if has_times || edge.children().any(|child| is(&child, "spells")) {
            return Err(source.error(
                edge.range(),
                "this edge comes and goes, which is not read from GEXF; write the times as a list of kind `contacts`",
            ));
        }
        let is_directed = match edge.attribute("type").or(graph.attribute("defaultedgetype")).unwrap_or("undirected") {
            "directed" => true,
            "undirected" | "mutual" => false,
            other => {
                return Err(
                    source.error(edge.range(), format!("{} does not say whether this edge is directed", quoted(other)))
                );
            }
        };
        Ok((is_directed, edge.attribute("weight").and_then(|weight| weight.parse().ok())))
    };
    xml::listing(source, options, files, graph, Listing::fixed("GEXF"), &|node, name| node.attribute(name), &read_edge)
}
