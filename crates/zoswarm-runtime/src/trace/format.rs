//! A trace is a header, and then one checksummed frame for each round.
//!
//! A frame holds the round, the links and agents that faults hold down, and a record for each agent:
//! the messages that came its way, and its step. A message's value is left out where it is the state
//! that the trace already shows for its sender, and a mixed point where it is the weighted mean of such states.

use serde::{Deserialize, Serialize};
use zoswarm_core::AgentIds;
use zoswarm_core::network::Link;

use crate::store::codec::Format;

pub(super) const FORMAT: Format = Format { name: "trace", signature: b"ZOSWTRCE", version: 1 };

/// A scope says which part of a run is traced.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TraceScope {
    /// The steps of these agents are traced, and their messages both ways. An empty list stands for all agents.
    pub agents: Vec<String>,
    pub from: u64,
    pub until: u64,
}

impl Default for TraceScope {
    fn default() -> Self {
        TraceScope { agents: Vec::new(), from: 1, until: u64::MAX }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub ids: AgentIds,
    pub(crate) dimension: usize,
    pub(crate) links: Vec<Link>,
    /// This names the kind of each fault.
    pub faults: Vec<String>,
    pub scope: TraceScope,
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
}
