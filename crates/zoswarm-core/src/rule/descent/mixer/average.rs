//! The weighted mean: `x = Σ wᵢⱼ ξⱼ`. A receiver that misses a message rescales the weights that are left.

use zoswarm_document::keys::Entry;

use super::{Mixer, ReadMixer};
use crate::agent::Agent;
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::setup::Dynamics;

pub const ENTRY: Entry<ReadMixer> =
    Entry { name: "average", help: "The weighted mean", keys: &[], read: |_| Ok(Box::new(Average)) };

struct Average;

impl Mixer for Average {
    fn start(&self, _agent: &mut Agent) {}

    fn mix(&self, agent: &mut Agent, inbox: Inbox) {
        inbox.average(agent.record.sent_mut(), 0);
    }

    fn direction(&self, _record: &mut Record, _estimate: &mut [f64]) {}

    fn dynamics(&self) -> Dynamics {
        Dynamics::WeightedMean
    }
}
