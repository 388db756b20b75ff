//! This module reads a network from node-link JSON, as NetworkX and D3 have it.

use std::collections::HashMap;

use serde_json::Value;
use zoswarm_document::{Field, Result, Source, WHOLE_FILE, quoted};

use super::listed::Listing;
use super::node_names::name_key;
use crate::sections::context::Files;

pub(crate) fn read(source: &Source, options: &Field, _files: &Files) -> Result<Listing> {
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
    let mut listing = Listing::fixed("node-link JSON");
    let mut agents = HashMap::new();
    for (index, node) in nodes.iter().enumerate() {
        // Without ids, links go by the nodes' positions.
        let id = as_id(&node["id"]).or_else(|| node.as_str().map(String::from)).unwrap_or_else(|| index.to_string());
        let name = key.map_or(Ok(id.clone()), |key| {
            as_id(&node[key]).ok_or_else(|| refuse(format!("node {} has no `{key}`", index + 1)))
        })?;
        if listing.new_agent(&name).is_none_or(|agent| agents.insert(id, agent).is_some()) {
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
            agents.get(&id).copied().ok_or_else(|| {
                refuse(format!("the `{key}` of link {} is {}, the id of no node", index + 1, quoted(&id)))
            })
        };
        listing.link(
            (end(["source", "from"])?, end(["target", "to"])?),
            flag(&link["directed"]).unwrap_or(is_directed),
            link["weight"].as_f64(),
        );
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
