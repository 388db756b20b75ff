//! This module reads a road network in the TNTP format: metadata in angle brackets, and then a row for each one-way link.

use zoswarm_document::{Field, Result, Source, quoted};

use super::listed::Listing;
use crate::sections::context::Files;

pub(super) const END_OF_METADATA: &str = "<END OF METADATA>";

pub(crate) fn read(source: &Source, _options: &Field, _files: &Files) -> Result<Listing> {
    let refuse = |line: &str, cause: String| {
        let start = line.as_ptr().addr() - source.text.as_ptr().addr();
        source.error(start..start + line.len(), cause)
    };
    let Some((metadata, body)) = source.text.split_once(END_OF_METADATA) else {
        return Err(source.error(0..0, format!("a TNTP file has the line {END_OF_METADATA}, and this one does not")));
    };
    let stated = |tag: &str| {
        let lack = || {
            source
                .error(0..0, format!("this TNTP file has no {tag}; the network is in the one that ends in `_net.tntp`"))
        };
        let value = metadata.lines().find_map(|line| line.trim().strip_prefix(tag)).ok_or_else(lack)?.trim();
        let number = value.parse::<usize>().map_err(|_| refuse(value, format!("{} is not a count", quoted(value))));
        number.map(|number| (number, value))
    };
    let ((nodes, nodes_text), (links, links_text)) = (stated("<NUMBER OF NODES>")?, stated("<NUMBER OF LINKS>")?);
    let mut listing = Listing::fixed("TNTP");
    listing.add_numbered(1, nodes).map_err(|error| refuse(nodes_text, error.to_string()))?;
    let mut rows = 0;
    // A line that starts with a tilde is a comment, and a semicolon ends a row.
    for line in body.lines().map(str::trim).filter(|line| !["", ";"].contains(line) && !line.starts_with('~')) {
        let mut words = line.trim_end_matches(';').split_whitespace();
        let mut node = || {
            let agent = words.next().and_then(|word| listing.find(word));
            agent.ok_or_else(|| refuse(line, format!("a link starts with two nodes, each from 1 to {nodes}")))
        };
        let link = (node()?, node()?);
        listing.link(link, true, None)?;
        rows += 1;
    }
    if rows != links {
        return Err(refuse(
            links_text,
            format!("this counts {links} links, and {rows} follow; is the file cut short?"),
        ));
    }
    Ok(listing)
}
