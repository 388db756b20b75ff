//! Agents leave the swarm for good, or join it late. While they are absent they are down, and their objectives and sets
//! are no part of the problem.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::crash::take_down;
use super::effect::{Effect, Turnover};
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

fn read_leave(setup: &mut FaultSetup) -> Result<Effect> {
    if let Some(until) = setup.table.get("until") {
        return Err(until.error("does not suit `leave`, which is for good; agents that come back are a `crash`"));
    }
    take_down(setup, Some(Turnover::Leave), "gone")
}

fn read_join(setup: &mut FaultSetup) -> Result<Effect> {
    if let Some(until) = setup.table.get("until") {
        return Err(until.error(
            "does not suit `join`, whose agents come in the round `from`; to let them go again, add a `leave`",
        ));
    }
    setup.table.require("from")?;
    take_down(setup, Some(Turnover::Join), "absent")
}
