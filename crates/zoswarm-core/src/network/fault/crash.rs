//! The listed agents are down from the fault's first round to its last.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{AgentFault, Effect, Turnover};
use super::setup::{FaultSetup, ReadFault};

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "crash",
    help: "These agents are silent and frozen, and come back with their state",
    keys: &[key("agents", Type::Names, "The agents that crash")],
    read,
};

struct Down {
    agents: Vec<u32>,
    turnover: Option<Turnover>,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    take_down(setup, None, "crashed")
}

/// Reads the `agents` that are down throughout a fault, and describes them by this `word`.
pub(super) fn take_down(setup: &mut FaultSetup, turnover: Option<Turnover>, word: &str) -> Result<Effect> {
    let agents = setup.agents(&setup.table.require("agents")?)?;
    setup.words = format!("{} {word}", setup.ids.describe(&agents));
    Ok(Effect::Agents(Box::new(Down { agents, turnover })))
}

impl AgentFault for Down {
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
        self.turnover
    }
}
