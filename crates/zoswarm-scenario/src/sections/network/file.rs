//! The formats of a network's file, and how to tell them apart.

use zoswarm_document::{Field, Result, Source};

use super::listed::Listing;
use super::{gml, graphml, tabular};
use crate::sections::context::Files;

pub type ReadFile = fn(&Source, &Field, &Files) -> Result<Listing>;

pub const FORMATS: [(&str, ReadFile); 5] = [
    ("edge-list", tabular::read_edge_list),
    ("adjacency-matrix", tabular::read_matrix),
    ("adjacency-list", tabular::read_adjacency_list),
    ("gml", |source, options, _| gml::read(source, options)),
    ("graphml", |source, _, _| graphml::read(source)),
];

pub fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let opens_gml = |line: &str| {
        line.trim_start()
            .strip_prefix("graph")
            .is_some_and(|rest| rest.trim().is_empty() || rest.trim_start().starts_with('['))
    };
    if let Some(read) = options.optional("format", |format| format.choice(FORMATS))? {
        read(source, options, files)
    } else if source.text.trim_start().starts_with('<') {
        graphml::read(source)
    } else if source.text.lines().take(100).any(opens_gml) {
        gml::read(source, options)
    } else if source.name.trim_end_matches(".gz").ends_with(".adjlist") {
        tabular::read_adjacency_list(source, options, files)
    } else {
        tabular::read_edges_or_matrix(source, options, files)
    }
}
