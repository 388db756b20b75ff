//! Self-centred clipping: `x = ξ + Σ wⱼ clip(ξⱼ − ξ, τ)`, where `τ` is the farthest that a neighbour is once the `b`
//! farthest are set aside. So no liar pulls harder than some honest neighbour.
//!
//! He, Karimireddy and Jaggi, "Byzantine-Robust Decentralized Learning via ClippedGossip" (2022). The state is clipped
//! as a vector. The other numbers have units of their own, so each is clipped alone.

use zoswarm_document::keys::Entry;

use super::{Mixer, ReadMixer, bear_liars};
use crate::agent::Agent;
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::setup::Dynamics;
use crate::vector;

pub const ENTRY: Entry<ReadMixer> = Entry {
    name: "clipped",
    help: "Against liars: limit how far each neighbour can pull",
    keys: &[],
    read: |setup| Ok(Box::new(Clipped { liars: bear_liars(setup) })),
};

struct Clipped {
    liars: usize,
}

impl Mixer for Clipped {
    fn start(&self, _agent: &mut Agent) {}

    fn mix(&self, agent: &mut Agent, inbox: Inbox) {
        let layout = &agent.environment.layout;
        let (_, factor) = inbox.weights();
        let Some(rank) = inbox.messages().len().checked_sub(self.liars + 1) else { return };
        let mut distances = Vec::new();
        for part in std::iter::once(0..layout.width).chain((layout.width..layout.sent_len).map(|at| at..at + 1)) {
            let own = &agent.previous[part.clone()];
            let distance = |numbers: &[f64]| vector::distance(&numbers[part.clone()], own);
            distances.clear();
            distances.extend(inbox.messages().map(|(_, numbers)| distance(numbers)));
            let radius = *distances.select_nth_unstable_by(rank, f64::total_cmp).1;
            for (arc, numbers) in inbox.messages().filter(|(_, numbers)| distance(numbers).is_normal()) {
                let weight = factor * arc.weight * (radius / distance(numbers)).min(1.0);
                for at in part.clone() {
                    agent.record.all[at] += weight * (numbers[at] - agent.previous[at]);
                }
            }
        }
    }

    fn direction(&self, _record: &mut Record, _estimate: &mut [f64]) {}

    fn dynamics(&self) -> Dynamics {
        Dynamics::Other
    }
}
