//! GraphML files.

use zoswarm_core::limits;

use super::listed::Listing;
use zoswarm_document::{Result, Source, quoted};

pub fn read(source: &Source) -> Result<Listing> {
    refuse_deep_nesting(source)?;
    let document = roxmltree::Document::parse(source.text.trim_end()).map_err(|error| {
        let line_start = source.text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        source.error(line_start..line_start, format!("this is not valid XML: {error}"))
    })?;
    let elements = |name: &'static str| document.descendants().filter(move |node| node.tag_name().name() == name);
    let attribute = |node: roxmltree::Node<'_, '_>, name: &str| {
        node.attribute(name)
            .map(str::to_owned)
            .ok_or_else(|| source.error(node.range(), format!("this {} has no `{name}`", node.tag_name().name())))
    };
    let graph = elements("graph").next().ok_or_else(|| source.error(0..0, "this file has no <graph>"))?;
    let by_default = graph.attribute("edgedefault") == Some("directed");
    let is_directed = |edge: roxmltree::Node| edge.attribute("directed").map_or(by_default, |flag| flag == "true");
    let mut listing = Listing::fixed();
    listing.directed = elements("edge").any(is_directed);
    for node in elements("node") {
        let id = attribute(node, "id")?;
        if listing.find(&id).is_some() {
            return Err(source.error(node.range(), format!("an earlier node has the id {}", quoted(&id))));
        }
        listing.agent(&id);
    }
    for edge in elements("edge") {
        let end = |name: &str| {
            attribute(edge, name).and_then(|id| {
                listing
                    .find(&id)
                    .ok_or_else(|| source.error(edge.range(), format!("no node has the id {}", quoted(&id))))
            })
        };
        let from = end("source")?;
        let to = end("target")?;
        listing.phases[0].push((from, to));
        listing.phases[0].extend((listing.directed && !is_directed(edge)).then_some((to, from)));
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
