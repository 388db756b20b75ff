//! This module recognises the format of a network's file, and hands the file to the reader of that format.

use zoswarm_document::{Field, Result, Source};

use super::listed::Listing;
use super::{adjacency_list, dot, gexf, gml, graphml, matrix_market, node_link, pajek, tabular, tgf, tntp, xml};
use crate::sections::context::Files;

/// A format is recognised by this many lines.
const LINES_SEEN: usize = 100;

pub(crate) type ReadFile = fn(&Source, &Field, &Files) -> Result<Listing>;

pub(crate) const FORMATS: [(&str, ReadFile); 12] = [
    ("edge-list", tabular::read_edge_list),
    ("adjacency-matrix", tabular::read_matrix),
    ("adjacency-list", adjacency_list::read),
    ("gml", gml::read),
    ("graphml", graphml::read),
    ("gexf", gexf::read),
    ("node-link", node_link::read),
    ("pajek", pajek::read),
    ("matrix-market", matrix_market::read),
    ("dot", dot::read),
    ("tgf", tgf::read),
    ("tntp", tntp::read),
];

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let read = match options.optional("format", |format| format.choice(FORMATS))? {
        Some(read) => read,
        None => recognise(source)?,
    };
    read(source, options, files)
}

fn recognise(source: &Source) -> Result<ReadFile> {
    let text = source.text.trim_start();
    let first_line =
        text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('%')).unwrap_or("").trim().to_lowercase();
    let opens_gml = |line: &str| {
        line.trim_start()
            .strip_prefix("graph")
            .is_some_and(|rest| rest.trim().is_empty() || rest.trim_start().starts_with('['))
    };
    let others = [
        ("leda.graph", "LEDA"),
        ("dl ", "UCINET"),
        ("nodedef>", "GDF"),
        ("(tlp", "Tulip"),
        (">>graph6", "graph6"),
        (">>sparse6", "sparse6"),
        ("---", "YAML"),
    ];
    let other = others.iter().find(|(start, _)| first_line.starts_with(start)).map(|(_, name)| *name);
    let is_dimacs = |line: &str| ["p edge ", "p sp ", "p col ", "p max "].iter().any(|start| line.starts_with(start));
    let has_extension =
        |extension: &str| source.name.split('.').skip(1).any(|part| part.eq_ignore_ascii_case(extension));
    Ok(
        if text.starts_with(['<', '~'])
            && text.lines().take(LINES_SEEN).any(|line| line.trim_start().starts_with(tntp::END_OF_METADATA))
        {
            tntp::read
        } else if text.starts_with('<') {
            if xml::parse(source)?.root_element().tag_name().name() == "gexf" { gexf::read } else { graphml::read }
        } else if text.starts_with(['{', '[']) {
            node_link::read
        } else if matrix_market::has_banner(text, &first_line) {
            matrix_market::read
        } else if first_line.starts_with("*vertices") || first_line.starts_with("*network") {
            pajek::read
        } else if dot::is_dot(source) {
            dot::read
        } else if text.lines().take(LINES_SEEN).any(opens_gml) {
            gml::read
        } else if let Some(name) = other.or(text.lines().take(LINES_SEEN).any(is_dimacs).then_some("DIMACS")) {
            return Err(source.error(
            0..0,
            format!(
                "this seems to be a {name} file, which is not read; save it as GraphML or an edge list, or set `format`"
            ),
        ));
        } else if has_extension("tgf") {
            tgf::read
        } else if has_extension("adjlist") {
            adjacency_list::read
        } else {
            tabular::read_edges_or_matrix
        },
    )
}
