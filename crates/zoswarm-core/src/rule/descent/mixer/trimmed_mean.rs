//! The trimmed mean. For each number, an agent drops the `b` highest and the `b` lowest that it received, and takes the
//! plain mean of the rest and its own.
//!
//! Fang, Yang and Bajwa, "BRIDGE: Byzantine-resilient Decentralized Gradient Descent" (2022).

use zoswarm_document::keys::Entry;

use super::{Mixer, ReadMixer, bear_liars};
use crate::agent::Agent;
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::setup::Dynamics;

pub const ENTRY: Entry<ReadMixer> = Entry {
    name: "trimmed-mean",
    help: "Against liars: drop the highest and the lowest of each coordinate",
    keys: &[],
    read: |setup| Ok(Box::new(TrimmedMean { liars: bear_liars(setup) })),
};

struct TrimmedMean {
    liars: usize,
}

impl Mixer for TrimmedMean {
    fn start(&self, _agent: &mut Agent) {}

    fn mix(&self, agent: &mut Agent, inbox: Inbox) {
        let mut received = Vec::new();
        for (position, own) in agent.record.sent_mut().iter_mut().enumerate() {
            received.clear();
            received.extend(inbox.messages().map(|(_, numbers)| numbers[position]));
            received.sort_unstable_by(f64::total_cmp);
            let kept = received.get(self.liars..received.len().saturating_sub(self.liars)).unwrap_or_default();
            *own = (*own + kept.iter().sum::<f64>()) / (kept.len() + 1) as f64;
        }
    }

    fn direction(&self, _record: &mut Record, _estimate: &mut [f64]) {}

    fn dynamics(&self) -> Dynamics {
        Dynamics::Other
    }
}
