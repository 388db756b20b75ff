//! This module reads a network from node-link JSON, as NetworkX, D3 and the meshviewer maps of Freifunk have it.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use zoswarm_document::{Field, Result, Source, WHOLE_FILE, quoted};

use super::listed::Listing;
use super::node_names::name_key;
use crate::memory;
use crate::sections::context::Files;

/// The parser takes this much for an object, for a list, and for each further entry of either.
const BYTES_FOR_MARKS: [(char, f64); 3] = [('{', 400.0), ('[', 300.0), (',', 200.0)];

pub(crate) fn read(source: &Source, options: &Field, _files: &Files) -> Result<Listing> {
    memory::require_to_parse(source, &BYTES_FOR_MARKS)?;
    let top: Value = serde_json::from_str(&source.text).map_err(|error| {
        let line_start = source.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        source.error(line_start..line_start, format!("this is not valid JSON: {error}"))
    })?;
    let refuse = |cause: String| source.error(WHOLE_FILE, cause);
    let link_lists: Vec<_> = ["links", "edges"].iter().filter_map(|key| top[key].as_array()).collect();
    let (Some(nodes), [links]) = (top["nodes"].as_array(), &link_lists[..]) else {
        return Err(source.error(0..1, "the JSON that is read has a list of `nodes`, and one of `links` or `edges`, as `networkx.node_link_data` gives"));
    };
    let key = name_key(options)?;
    let is_meshviewer = nodes.first().is_some_and(|node| node["id"].is_null() && !node["node_id"].is_null());
    let key = key.map(|key| match key {
        _ if !is_meshviewer => key,
        "id" => "node_id",
        _ => "hostname",
    });
    let skips_offline = is_meshviewer && options.get("state").is_none_or(|state| state.flag().unwrap_or(true));
    let mut offline = HashSet::new();
    let mut listing = Listing::fixed(if is_meshviewer { "meshviewer JSON" } else { "node-link JSON" });
    let mut agents = HashMap::new();
    for (index, node) in nodes.iter().enumerate() {
        // Without ids, links go by the nodes' positions.
        let id = as_id(&node[if is_meshviewer { "node_id" } else { "id" }]);
        let id = id.or_else(|| node.as_str().map(String::from)).unwrap_or_else(|| index.to_string());
        if skips_offline && flag(&node["is_online"]) == Some(false) {
            offline.insert(id);
            continue;
        }
        let name = key.map_or(Ok(id.clone()), |key| {
            as_id(&node[key]).ok_or_else(|| refuse(format!("node {} has no `{key}`", index + 1)))
        })?;
        if listing.new_agent(&name)?.is_none_or(|agent| agents.insert(id, agent).is_some()) {
            return Err(refuse(format!(
                "node {} has the id or the name {}, as an earlier one does",
                index + 1,
                quoted(&name)
            )));
        }
    }
    let is_directed = flag(&top["directed"]).unwrap_or(false);
    for (index, link) in links.iter().enumerate() {
        let end = |[key, other]: [&str; 2]| {
            let id = as_id(&link[key])
                .or_else(|| as_id(&link[other]))
                .ok_or_else(|| refuse(format!("link {} has no `{key}`", index + 1)))?;
            if offline.contains(&id) {
                return Ok(None);
            }
            agents.get(&id).map(|agent| Some(*agent)).ok_or_else(|| {
                refuse(format!("the `{key}` of link {} is {}, the id of no node", index + 1, quoted(&id)))
            })
        };
        if let Some(ends) = end(["source", "from"])?.zip(end(["target", "to"])?) {
            listing.link(ends, flag(&link["directed"]).unwrap_or(is_directed), link["weight"].as_f64())?;
        }
    }
    if !offline.is_empty() {
        listing.skipped.push(format!(
            "{} offline of {} nodes, which `state = false` keeps",
            offline.len(),
            nodes.len()
        ));
    }
    Ok(listing)
}

fn flag(value: &Value) -> Option<bool> {
    value.as_bool().or(value.as_u64().map(|number| number != 0))
}

/// Reads a value as an id. A list is a node that was a tuple, and is named as Python prints that.
fn as_id(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => Some(crate::text::as_id(&number.to_string()).into()),
        Value::Array(items) => Some(format!("({})", items.iter().map(as_id).collect::<Option<Vec<_>>>()?.join(", "))),
        Value::Null | Value::Bool(_) | Value::Object(_) => None,
    }
}
