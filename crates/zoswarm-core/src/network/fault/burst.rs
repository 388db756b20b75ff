//! Each link is a Markov chain of two states, so that its failures come in bursts.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{Effect, LinkFault, LinkRound, Span};
use super::setup::{FaultSetup, LINKS, ReadFault};

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "burst",
    help: "Links fail and recover at random",
    keys: &[
        key("fail", Type::Number, "The chance that a good link fails"),
        key("repair", Type::Number, "The chance that a failed link is repaired"),
        LINKS,
    ],
    read,
};

struct Burst {
    fail: f64,
    repair: f64,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let fail = setup.table.require("fail")?.probability()?;
    let repair = setup.table.require("repair")?.probability()?;
    setup.words = format!("links fail with probability {fail} a round, and are repaired with probability {repair}");
    Ok(Effect::Links(Box::new(Burst { fail, repair })).unless(fail == 0.0))
}

impl LinkFault for Burst {
    fn is_down(&self, link: LinkRound) -> bool {
        if link.was_down { link.draw() >= self.repair } else { link.draw() < self.fail }
    }

    fn span(&self) -> Span {
        if self.repair == 0.0 { Span::ForGood } else { Span::UntilRepair }
    }

    fn is_certain(&self) -> bool {
        false
    }
}
