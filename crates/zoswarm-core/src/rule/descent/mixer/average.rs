//! The weighted mean, `x = Σⱼ wᵢⱼ ξⱼ`, over the agent itself and the neighbours that it heard.
//!
//! This is the mixing of the published method. An agent that misses a message rescales the weights that are left.

use zoswarm_document::keys::Entry;

use super::interface::{Mixer, MixerKind};
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::profile::Dynamics;

pub(super) const ENTRY: Entry<MixerKind> = Entry {
    name: "average",
    help: "The weighted mean",
    keys: &[],
    read: MixerKind {
        dynamics: Dynamics::WeightedMean,
        keeps_sums: true,
        is_robust: false,
        make: |_| Ok(Box::new(Average)),
    },
};

struct Average;

impl Mixer for Average {
    fn mix(&self, record: &mut Record, inbox: Inbox) {
        // The sent fields begin at position 0 of each message.
        inbox.average(record.sent_mut(), 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rule::descent::mixer::testing::mix;

    #[test]
    fn every_sent_number_becomes_its_weighted_mean() {
        assert_eq!(mix(&Average, 1, &[4.0, 8.0], &[(0.25, &[0.0, 16.0]), (0.5, &[2.0, -4.0])]), [2.0, 4.0]);
        assert_eq!(mix(&Average, 1, &[4.0, 8.0], &[]), [4.0, 8.0]);
    }
}
