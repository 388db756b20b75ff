//! The readers of GraphML and GEXF share this code, which parses the XML and lists its nodes and edges.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};
use zoswarm_core::limits;
use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use super::node_names::{name_key, note_other_name};
use crate::memory;
use crate::sections::context::Files;

/// The parser takes this much for a tag with the text after it, and for an attribute.
const BYTES_FOR_MARKS: [(char, f64); 2] = [('<', 300.0), ('=', 80.0)];

pub(crate) fn parse(source: &Source) -> Result<Document<'_>> {
    memory::require_to_parse(source, &BYTES_FOR_MARKS)?;
    refuse_deep_nesting(source)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(source.text.trim_end(), options).map_err(|error| {
        let line_start = source.text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        source.error(line_start..line_start, format!("this is not valid XML: {error}"))
    })
}

pub(crate) fn is(node: &Node, name: &str) -> bool {
    node.tag_name().name() == name
}

/// Returns the one `<graph>` of a document whose top element has the name `root`.
pub(crate) fn only_graph<'a>(source: &Source, document: &'a Document, root: &str) -> Result<Node<'a, 'a>> {
    let top = document.root_element();
    if !is(&top, root) && !is(&top, "graph") {
        return Err(source.error(
            top.range(),
            format!(
                "this is {}, and the XML formats that are read are GraphML and GEXF",
                quoted(top.tag_name().name())
            ),
        ));
    }
    let mut graphs = [top].into_iter().chain(top.children()).filter(|node| is(node, "graph"));
    match (graphs.next(), graphs.next()) {
        (Some(graph), None) => Ok(graph),
        (_, Some(second)) => Err(source.error(second.range(), "this is a second graph; keep one in each file")),
        (None, _) => Err(source.error(0..0, "this file has no <graph>")),
    }
}

/// A format reads from one `<edge>` whether it is directed, and its weight.
pub(crate) type ReadEdge<'a> = &'a dyn Fn(Node) -> Result<(bool, Option<f64>)>;

/// Adds the nodes and edges below `graph` to `listing`. `field` gives a node's `label` or `name`.
pub(crate) fn listing<'a>(
    source: &Source,
    options: &Field,
    files: &Files,
    graph: Node<'a, 'a>,
    mut listing: Listing,
    field: &dyn Fn(Node<'a, 'a>, &str) -> Option<&'a str>,
    read_edge: ReadEdge,
) -> Result<Listing> {
    let missing =
        |node: Node, name: &str| source.error(node.range(), format!("this {} has no `{name}`", node.tag_name().name()));
    let attribute = |node: Node<'a, 'a>, name: &str| node.attribute(name).ok_or_else(|| missing(node, name));
    let elements = |name: &'static str| graph.descendants().filter(move |node| is(node, name));
    let key = name_key(options)?.filter(|key| *key != "id");
    let mut agents = HashMap::new();
    let mut other_name = None;
    // A node that holds others is a box around them, as yEd draws a group.
    for node in elements("node").filter(|node| !node.descendants().skip(1).any(|inner| is(&inner, "node"))) {
        let id = attribute(node, "id")?;
        let label = ["label", "name"].into_iter().find_map(|key| Some((id, key, field(node, key)?)));
        other_name = other_name.or(label.filter(|(id, _, label)| id != label));
        let name = key.map_or(Ok(id), |key| field(node, key).ok_or_else(|| missing(node, key)))?;
        if listing.new_agent(name)?.is_none_or(|agent| agents.insert(id, agent).is_some()) {
            return Err(source.error(node.range(), format!("an earlier node has the id or the name {}", quoted(name))));
        }
    }
    note_other_name(source, options, files, other_name);
    for edge in elements("edge") {
        let end = |name: &str| {
            let id = attribute(edge, name)?;
            agents.get(id).copied().ok_or_else(|| {
                source.error(edge.range(), format!("no node has the id {}, or that node is a group", quoted(id)))
            })
        };
        let (is_directed, weight) = read_edge(edge)?;
        listing.link((end("source")?, end("target")?), is_directed, weight)?;
    }
    Ok(listing)
}

/// The XML parser recurses, so depth is bounded before it starts.
fn refuse_deep_nesting(source: &Source) -> Result<()> {
    let mut depth = 0usize;
    for (at, _) in source.text.match_indices('<') {
        let tag = source.text[at + 1..].split('<').next().unwrap_or("");
        let mut quote = None;
        let end = tag.find(|letter| {
            quote = if quote.is_none() {
                Some(letter).filter(|letter| "\"'".contains(*letter))
            } else {
                quote.filter(|open| *open != letter)
            };
            letter == '>' && quote.is_none()
        });
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['?', '!']) && !tag[..end.unwrap_or(0)].ends_with('/') {
            depth += 1;
        }
        if depth > limits::NESTING {
            return Err(source.error(at..at + 1, format!("elements are nested more than {} deep", limits::NESTING)));
        }
    }
    Ok(())
}
