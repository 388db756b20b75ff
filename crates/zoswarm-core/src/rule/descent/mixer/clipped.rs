//! Self-centred clipping: `x = ξᵢ + Σⱼ wᵢⱼ clip(ξⱼ − ξᵢ, τ)`, where `clip` shortens a vector to the length `τ`.
//!
//! With `b` liars, `τ` is the distance of the farthest neighbour once the `b` farthest are set aside. So no liar pulls
//! harder than some honest neighbour.
//!
//! He, Karimireddy and Jaggi, "Byzantine-Robust Decentralized Learning via ClippedGossip" (2022).

use std::ops::Range;

use zoswarm_document::keys::Entry;

use super::interface::{Mixer, MixerKind};
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::profile::Dynamics;
use crate::vector::{Arithmetic, Vector};

pub(super) const ENTRY: Entry<MixerKind> = Entry {
    name: "clipped",
    help: "Against liars: limit how far each neighbour can pull",
    keys: &[],
    read: MixerKind {
        dynamics: Dynamics::Other,
        keeps_sums: false,
        is_robust: true,
        make: |setup| Ok(Box::new(Clipped { liars: setup.briefing.liars })),
    },
};

struct Clipped {
    liars: usize,
}

impl Mixer for Clipped {
    fn mix(&self, record: &mut Record, inbox: Inbox) {
        if inbox.messages().len() <= self.liars {
            return;
        }
        // The state is clipped as a vector. The other numbers have units of their own, so each is clipped alone.
        let dimension = record.layout.dimension;
        let sent = record.sent_mut();
        self.mix_part(sent, 0..dimension, inbox);
        for position in dimension..sent.len() {
            self.mix_part(sent, position..position + 1, inbox);
        }
    }
}

impl Clipped {
    fn mix_part(&self, sent: &mut [f64], part: Range<usize>, inbox: Inbox) {
        let mixed = &mut sent[part.clone()];
        let own = Vector::from(&*mixed);
        let distances: Vector = inbox.messages().map(|message| own.distance(&message.numbers[part.clone()])).collect();
        let rank = distances.len() - self.liars - 1;
        let radius = *distances.clone().select_nth_unstable_by(rank, f64::total_cmp).1;
        for (message, &distance) in inbox.messages().zip(distances.iter()) {
            // A distance of 0 gives no pull, and one that overflows comes from a liar.
            if distance.is_normal() {
                let pull = Vector::difference(&message.numbers[part.clone()], &own);
                mixed.add_scaled(message.weight * (radius / distance).min(1.0), &pull);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rule::descent::mixer::testing::mix;

    #[test]
    fn a_liar_pulls_only_as_far_as_the_farthest_honest_neighbour() {
        // The honest state is 5 away, and the honest third number is 2 away.
        let messages: [(f64, &[f64]); 2] = [(0.25, &[3.0, 4.0, 3.0]), (0.25, &[0.0, -80.0, 1025.0])];
        assert_eq!(mix(&Clipped { liars: 1 }, 2, &[0.0, 0.0, 1.0], &messages), [0.75, 1.0 - 1.25, 1.0 + 0.5 + 0.5]);
        assert_eq!(mix(&Clipped { liars: 0 }, 2, &[0.0, 0.0, 1.0], &messages), [0.75, -19.0, 257.5], "the plain mean");
        assert_eq!(mix(&Clipped { liars: 2 }, 2, &[0.0, 0.0, 1.0], &messages), [0.0, 0.0, 1.0], "all may be lying");
    }
}
