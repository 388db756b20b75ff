//! The listed agents are down from the fault's first round to its last.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{AgentFault, Effect};
use super::setup::{FaultSetup, ReadFault};

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "crash",
    help: "These agents are silent and frozen, and come back with their state",
    keys: &[key("agents", Type::Names, "The agents that crash")],
    read,
};

struct Crash {
    agents: Vec<u32>,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let agents = setup.agents(&setup.table.require("agents")?)?;
    setup.words = format!("{} crashed", setup.ids.describe(&agents));
    Ok(Effect::Agents(Box::new(Crash { agents })))
}

impl AgentFault for Crash {
    fn agents(&self) -> &[u32] {
        &self.agents
    }

    fn is_down(&self, _round: u64, _draw: f64) -> bool {
        true
    }

    fn is_certain(&self) -> bool {
        true
    }
}
