//! Each message is lost with one probability.

use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::effect::{Effect, MessageFault, Mishap};
use super::setup::{FaultSetup, LINKS, PROBABILITY, ReadFault, SENDERS};
use crate::random::Key;

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "message-loss",
    help: "Messages are lost at random, unknown to their senders",
    keys: &[PROBABILITY, SENDERS, LINKS],
    read,
};

struct MessageLoss {
    probability: f64,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let probability = setup.table.require("probability")?.probability()?;
    setup.words = format!("messages are lost with probability {probability}");
    Ok(Effect::Messages(Box::new(MessageLoss { probability })).unless(probability == 0.0))
}

impl MessageFault for MessageLoss {
    fn mishap(&self, _round: u64, key: Key) -> Option<Mishap> {
        (key.unit(0) < self.probability).then_some(Mishap::Loss)
    }

    fn is_certain(&self) -> bool {
        self.probability == 1.0
    }
}
