//! Each link is down in each round with one probability.

use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::effect::{Effect, LinkFault, LinkRound, Span};
use super::setup::{FaultSetup, LINKS, PROBABILITY, ReadFault};

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "link-failure",
    help: "Links fail at random, for a round at a time",
    keys: &[PROBABILITY, LINKS],
    read,
};

struct LinkFailure {
    probability: f64,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let probability = setup.table.require("probability")?.probability()?;
    setup.words = format!("links fail with probability {probability} in each round");
    Ok(Effect::Links(Box::new(LinkFailure { probability })).unless(probability == 0.0))
}

impl LinkFault for LinkFailure {
    fn is_down(&self, link: LinkRound) -> bool {
        link.draw() < self.probability
    }

    fn span(&self) -> Span {
        Span::OneRound
    }

    fn is_certain(&self) -> bool {
        self.probability == 1.0
    }
}
