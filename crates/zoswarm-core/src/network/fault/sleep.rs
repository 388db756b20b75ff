//! Agents sit out rounds at random.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{AgentFault, Effect};
use super::setup::{FaultSetup, PROBABILITY, ReadFault};

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "sleep",
    help: "Agents sit out rounds at random",
    keys: &[PROBABILITY, key("agents", Type::Names, "The agents that sleep; all by default")],
    read,
};

struct Sleep {
    agents: Vec<u32>,
    probability: f64,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let probability = setup.table.require("probability")?.probability()?;
    let listed = setup.table.optional("agents", |list| setup.agents(list))?;
    let who = listed.as_ref().map_or("each agent".into(), |agents| setup.ids.describe(agents));
    setup.words = format!("{who} asleep with probability {probability} in each round");
    let agents = listed.unwrap_or_else(|| (0..setup.ids.count() as u32).collect());
    Ok(Effect::Agents(Box::new(Sleep { agents, probability })).unless(probability == 0.0))
}

impl AgentFault for Sleep {
    fn agents(&self) -> &[u32] {
        &self.agents
    }

    fn is_down(&self, _round: u64, draw: f64) -> bool {
        draw < self.probability
    }

    fn is_certain(&self) -> bool {
        self.probability == 1.0
    }
}
