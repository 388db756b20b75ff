//! Agents leave the swarm for good, or join it late. While they are absent they are down, and their objectives and sets
//! are no part of the problem.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{AgentFault, Effect, Turnover};
use super::setup::{FaultSetup, ReadFault};

pub(crate) const LEAVE: Entry<ReadFault> = Entry {
    name: "leave",
    help: "These agents are gone for good from the round `from` on, with their objectives and sets",
    keys: &[key("agents", Type::Names, "The agents that leave")],
    read: read_leave,
};

pub(crate) const JOIN: Entry<ReadFault> = Entry {
    name: "join",
    help: "These agents are absent before the round `from`, with their objectives and sets",
    keys: &[key("agents", Type::Names, "The agents that join")],
    read: read_join,
};

struct Absent {
    agents: Vec<u32>,
    turnover: Turnover,
}

fn read_leave(setup: &mut FaultSetup) -> Result<Effect> {
    if let Some(until) = setup.table.get("until") {
        return Err(until.error("does not suit `leave`, which is for good; agents that come back are a `crash`"));
    }
    absent(setup, Turnover::Leave, "gone")
}

fn read_join(setup: &mut FaultSetup) -> Result<Effect> {
    if let Some(until) = setup.table.get("until") {
        return Err(until.error(
            "does not suit `join`, whose agents come in the round `from`; to let them go again, add a `leave`",
        ));
    }
    setup.table.require("from")?;
    absent(setup, Turnover::Join, "absent")
}

fn absent(setup: &mut FaultSetup, turnover: Turnover, word: &str) -> Result<Effect> {
    let agents = setup.agents(&setup.table.require("agents")?)?;
    setup.words = format!("{} {word}", setup.ids.describe(&agents));
    Ok(Effect::Agents(Box::new(Absent { agents, turnover })))
}

impl AgentFault for Absent {
    fn agents(&self) -> &[u32] {
        &self.agents
    }

    fn is_down(&self, _round: u64, _draw: f64) -> bool {
        true
    }

    fn is_certain(&self) -> bool {
        true
    }

    fn turnover(&self) -> Option<Turnover> {
        Some(self.turnover)
    }
}
