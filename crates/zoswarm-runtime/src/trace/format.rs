//! A trace is a header, and then one checksummed frame for each round.
//!
//! A frame holds the round, the links and agents that faults hold down, and a record for each agent:
//! the messages that came its way, and its step. A message's value is left out where it is the state
//! that the trace already shows for its sender, and a mixed point where it is the weighted mean of such states.
//!
//! If the header lists fields, the sent ones follow each message's value. All of them follow each step's state, and
//! then come those for each neighbour. Format 1 has the same frames, but no fields, no withheld messages and no
//! links that are down one way.

use serde::{Deserialize, Serialize};
use zoswarm_core::AgentIds;
use zoswarm_core::network::Link;

use crate::store::codec::{Format, decode};

pub(super) const FORMAT: Format = Format { name: "trace", signature: b"ZOSWTRCE", version: 2, expansion: 12.0 };

/// A scope says which part of a run is traced.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TraceScope {
    /// The steps of these agents are traced, and their messages both ways. An empty list stands for all agents.
    pub agents: Vec<String>,
    pub from: u64,
    pub until: u64,
    /// The fields of a user's rule are traced too.
    pub fields: bool,
}

/// This is a scope as format 1 of a trace stores it, and formats 1 and 2 of a checkpoint.
#[derive(Deserialize)]
pub(crate) struct TraceScope1(Vec<String>, u64, u64);

impl From<TraceScope1> for TraceScope {
    fn from(TraceScope1(agents, from, until): TraceScope1) -> Self {
        TraceScope { agents, from, until, fields: false }
    }
}

#[derive(Serialize, Deserialize)]
pub struct TracedField {
    pub name: String,
    pub is_vector: bool,
    /// It has this many numbers.
    pub width: usize,
    pub is_sent: bool,
}

impl Default for TraceScope {
    fn default() -> Self {
        TraceScope { agents: Vec::new(), from: 1, until: u64::MAX, fields: false }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub ids: AgentIds,
    pub(crate) dimension: usize,
    /// This is empty for a mobile network, whose links are numbered as those of the complete graph.
    pub links: Vec<Link>,
    /// This names the kind of each fault.
    pub faults: Vec<String>,
    pub scope: TraceScope,
    pub fields: Vec<TracedField>,
    pub neighbour_fields: Vec<TracedField>,
    /// This is the number of limits if each agent has a variable of its own. A message's value is then its prices.
    pub own_limits: Option<usize>,
    pub is_directed: bool,
    pub(crate) is_mobile: bool,
}

impl Header {
    pub(super) fn decode(version: u32, payload: &[u8]) -> Option<Header> {
        if version > 1 {
            return decode(payload);
        }
        let (ids, dimension, links, faults, scope): (_, _, Vec<Link>, _, TraceScope1) = decode(payload)?;
        Some(Header {
            // Format 1 does not say, but only a directed link can lead to an earlier agent.
            is_directed: links.iter().any(|(from, to)| from > to),
            is_mobile: false,
            ids,
            dimension,
            links,
            faults,
            scope: scope.into(),
            fields: Vec::new(),
            neighbour_fields: Vec::new(),
            own_limits: None,
        })
    }

    /// Lists the fields that a message has besides its value.
    pub fn sent_fields(&self) -> impl Iterator<Item = &TracedField> {
        self.fields.iter().filter(|field| field.is_sent)
    }
}

/// One of these flags is set beside the number of a fault that holds a link down in one direction only.
pub(super) mod link_flag {
    pub(crate) const FORWARD: u16 = 1 << 15;
    pub(crate) const BACKWARD: u16 = 1 << 14;
}

/// These flags describe an agent's record. A record with neither of the first two holds only messages.
pub(super) mod agent_flag {
    pub(crate) const STEPPED: u8 = 1;
    pub(crate) const DOWN: u8 = 2;
    pub(crate) const HAS_MASS: u8 = 4;
    pub(crate) const SKIPPED: u8 = 8;
    /// The agent's own weight stands for the mixed point: that times its last state, plus each weighted message in turn.
    pub(crate) const IMPLIED_MIXING: u8 = 16;
}

pub(super) mod message_flag {
    pub(crate) const LOST: u8 = 1;
    pub(crate) const DELAYED: u8 = 2;
    pub(crate) const ARRIVES_LATE: u8 = 4;
    pub(crate) const DISTORTED: u8 = 8;
    pub(crate) const HAS_VALUE: u8 = 16;
    pub(crate) const WITHHELD: u8 = 32;
}
