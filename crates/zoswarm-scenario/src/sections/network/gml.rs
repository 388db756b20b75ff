//! This module reads a network from a GML file.

use std::collections::HashMap;

use zoswarm_core::limits;

use super::listed::Listing;
use super::node_names::{name_key, note_other_name};
use crate::memory;
use crate::sections::context::Files;
use zoswarm_document::Field;
use zoswarm_document::{Result, Source, quoted};

/// An edge takes this much while it waits for its nodes, in a list that may double.
const BYTES_FOR_MARKS: [(char, f64); 1] = [('[', 150.0)];

/// A token is a word, a bracket or a quoted text, with the byte at which it starts.
type Token<'a> = (usize, &'a str);

fn next_token<'a>(source: &'a Source, at: &mut usize) -> Result<Option<Token<'a>>> {
    let mut rest = source.text[*at..].trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
    }
    let start = source.text.len() - rest.len();
    let len = match rest.chars().next() {
        None => return Ok(None),
        Some('[' | ']') => 1,
        Some('"') => {
            2 + rest[1..].find('"').ok_or_else(|| source.error(start..start + 1, "this quote is never closed"))?
        }
        Some(_) => rest.find(|letter: char| letter.is_whitespace() || "[]".contains(letter)).unwrap_or(rest.len()),
    };
    *at = start + len;
    Ok(Some((start, &rest[..len])))
}

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    memory::require_to_parse(source, &BYTES_FOR_MARKS)?;
    let name_key = name_key(options)?.unwrap_or("id");
    let refuse = |(start, word): Token, message: String| source.error(start..start + word.len(), message);
    let mut listing = Listing::fixed("GML");
    let mut is_directed = false;
    let mut graphs = 0;
    let mut other_name = None;
    let mut number_of = HashMap::new();
    let mut edges = Vec::new();
    let mut at = 0;
    let mut open = Vec::<Token>::new();
    let mut fields = HashMap::<&str, Token>::new();
    while let Some(key) = next_token(source, &mut at)? {
        if key.1 == "]" {
            let list = open.pop().ok_or_else(|| refuse(key, "this bracket closes nothing".into()))?;
            let field = |name: &str| {
                fields.get(name).copied().ok_or_else(|| refuse(list, format!("this {} has no `{name}`", list.1)))
            };
            match (open.len(), list.1) {
                (1, "node") => {
                    let id = field("id")?;
                    let name = field(name_key)?;
                    let label = ["label", "name"].into_iter().find_map(|key| Some((id.1, key, fields.get(key)?.1)));
                    other_name = other_name.or(label.filter(|(id, _, label)| id != label));
                    let agent = listing.new_agent(&html_escape::decode_html_entities(name.1))?;
                    if agent.is_none_or(|agent| number_of.insert(id.1, agent).is_some()) {
                        return Err(refuse(
                            name,
                            format!("an earlier node has the same `id` or `{name_key}` as {}", quoted(name.1)),
                        ));
                    }
                }
                (1, "edge") => {
                    let weight = fields.get("weight").or(fields.get("value")).and_then(|weight| weight.1.parse().ok());
                    edges.push((
                        [field("source")?, field("target")?],
                        fields.get("directed").map(|flag| flag.1 == "1"),
                        weight,
                    ));
                }
                _ => {}
            }
            continue;
        }
        let value = match next_token(source, &mut at)? {
            Some(value) if value.1 != "]" && key.1 != "[" => value,
            _ => return Err(refuse(key, format!("{} is not a key with a value", quoted(key.1)))),
        };
        match (open.len(), value.1) {
            (limits::NESTING, "[") => {
                return Err(refuse(key, format!("lists are nested more than {} deep", limits::NESTING)));
            }
            (depth, "[") => {
                graphs += usize::from(depth == 0 && key.1 == "graph");
                if graphs > 1 {
                    return Err(refuse(key, "this is a second graph; keep one in each file".into()));
                }
                if depth <= 1 {
                    fields.clear();
                }
                open.push(key);
            }
            (1, flag) if key.1 == "directed" => is_directed = flag == "1",
            (2, text) => drop(fields.insert(key.1, (value.0, text.trim_matches('"')))),
            _ => {}
        }
    }
    if let Some(list) = open.pop() {
        return Err(refuse(list, "this list is never closed; is the file cut short?".into()));
    }
    let other_name = other_name.map(|(id, key, name)| (id, key, html_escape::decode_html_entities(name)));
    note_other_name(source, options, files, other_name.as_ref().map(|(id, key, name)| (*id, *key, &**name)));
    for ([from, to], own_direction, weight) in edges {
        let number = |end: Token| {
            number_of.get(end.1).copied().ok_or_else(|| refuse(end, format!("no node has the id {}", quoted(end.1))))
        };
        listing.link((number(from)?, number(to)?), own_direction.unwrap_or(is_directed), weight)?;
    }
    Ok(listing)
}
