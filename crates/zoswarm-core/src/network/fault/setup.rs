//! What a fault is read from, and the keys that several kinds share.

use zoswarm_document::keys::{Key, Type, key};
use zoswarm_document::{Field, Result};

use super::effect::Effect;
use crate::ids::AgentIds;
use crate::network::graph::Graph;

/// A kind that lists one of these two among its keys is confined to what the key names. It need not read it.
pub(crate) const LINKS: Key = key("links", Type::Links, "The links that this applies to; all by default");
pub(crate) const SENDERS: Key =
    key("senders", Type::Names, "The senders whose messages this applies to; all by default");
pub(crate) const PROBABILITY: Key = key("probability", Type::Number, "From 0 to 1");

pub(crate) type ReadFault = fn(&mut FaultSetup) -> Result<Effect>;

pub(crate) struct FaultSetup<'a> {
    pub table: &'a Field<'a>,
    pub graph: &'a Graph,
    pub ids: &'a AgentIds,
    pub dimension: usize,
    /// The fault touches these links, in ascending order, or all if this is `None`. They start as those under `links`.
    pub links: Option<Vec<u32>>,
    /// This says in words what the fault does.
    pub words: String,
}

impl<'a> FaultSetup<'a> {
    pub(super) fn new(table: &'a Field<'a>, graph: &'a Graph, ids: &'a AgentIds, dimension: usize) -> Result<Self> {
        let link = |pair: &Field| {
            let [from, to] = pair.pair("a list of [from, to] pairs", |id| ids.read(id))?;
            graph.find_link((from, to)).ok_or_else(|| {
                let [from, to] = [from, to].map(|agent| ids.name(agent as usize));
                pair.error(format!("names a link from {from} to {to}, which the network does not have"))
            })
        };
        let links = table.optional("links", |list| list.list(link).map(sorted))?;
        Ok(FaultSetup { table, graph, ids, dimension, links, words: String::new() })
    }

    /// Returns the agents that `list` names, in ascending order. It fails if one does not exist.
    pub(crate) fn agents(&self, list: &Field) -> Result<Vec<u32>> {
        self.ids.read_list(list).map(sorted)
    }
}

fn sorted(mut items: Vec<u32>) -> Vec<u32> {
    items.sort_unstable();
    items.dedup();
    items
}
