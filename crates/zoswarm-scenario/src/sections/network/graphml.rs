//! This module reads a network from a GraphML file.

use roxmltree::Node;
use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use super::xml::{self, is};
use crate::sections::context::Files;

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let document = xml::parse(source)?;
    let graph = xml::only_graph(source, &document, "graphml")?;
    if let Some(hyperedge) = graph.descendants().find(|node| is(node, "hyperedge")) {
        return Err(
            source.error(hyperedge.range(), "this is a hyperedge, and a link joins two agents; write it as edges")
        );
    }
    let keys: Vec<Node> = document.root_element().children().filter(|node| is(node, "key")).collect();
    let read_edge = |edge: Node| {
        let by_default = edge.ancestors().find_map(|graph| graph.attribute("edgedefault"));
        let is_directed =
            match edge.attribute("directed").or(by_default).unwrap_or("undirected").to_lowercase().as_str() {
                "true" | "1" | "directed" => true,
                "false" | "0" | "undirected" => false,
                other => {
                    return Err(source
                        .error(edge.range(), format!("{} does not say whether this edge is directed", quoted(other))));
                }
            };
        Ok((is_directed, data(&keys, edge, "weight").and_then(|weight| weight.parse().ok())))
    };
    xml::listing(
        source,
        options,
        files,
        graph,
        Listing::fixed("GraphML"),
        &|node, name| data(&keys, node, name).or_else(|| yed_label(node, name)),
        &read_edge,
    )
}

/// Returns the text of an element's `<data>` whose `<key>` has this name.
fn data<'a>(keys: &[Node], element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let has_name = |key: &&Node| key.attribute("attr.name").is_some_and(|known| known.eq_ignore_ascii_case(name));
    let is_named = |data: &Node| {
        is(data, "data") && keys.iter().filter(has_name).any(|key| key.attribute("id") == data.attribute("key"))
    };
    Some(element.children().find(is_named)?.text()?.trim())
}

fn yed_label<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    Some(node.descendants().find(|inner| name == "label" && is(inner, "NodeLabel"))?.text()?.trim())
}
