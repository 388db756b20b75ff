//! The trimmed mean. With `b` liars, an agent drops the `b` highest and the `b` lowest values that it received of each
//! number. It takes the plain mean of the rest and its own value, whatever the weights.
//!
//! Fang, Yang and Bajwa, "BRIDGE: Byzantine-resilient Decentralized Gradient Descent" (2022).

use zoswarm_document::keys::Entry;

use super::interface::{Mixer, MixerKind};
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::profile::Dynamics;

pub(super) const ENTRY: Entry<MixerKind> = Entry {
    name: "trimmed-mean",
    help: "Against liars: drop the highest and the lowest of each coordinate",
    keys: &[],
    read: MixerKind {
        dynamics: Dynamics::Other,
        keeps_sums: false,
        is_robust: true,
        make: |setup| Ok(Box::new(TrimmedMean { liars: setup.briefing.liars })),
    },
};

struct TrimmedMean {
    liars: usize,
}

impl Mixer for TrimmedMean {
    fn mix(&self, record: &mut Record, inbox: Inbox) {
        let mut received = Vec::new();
        for (position, own) in record.sent_mut().iter_mut().enumerate() {
            received.clear();
            received.extend(inbox.messages().map(|message| message.numbers[position]));
            received.sort_unstable_by(f64::total_cmp);
            let middle = received.get(self.liars..received.len().saturating_sub(self.liars)).unwrap_or_default();
            *own = (*own + middle.iter().sum::<f64>()) / (middle.len() + 1) as f64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rule::descent::mixer::testing::mix;

    #[test]
    fn each_number_loses_its_own_extremes() {
        let messages: [(f64, &[f64]); 3] = [(0.1, &[1e9, 5.0]), (0.2, &[3.0, -1e9]), (0.3, &[-7.0, 6.0])];
        assert_eq!(mix(&TrimmedMean { liars: 1 }, 2, &[1.0, 9.0], &messages), [2.0, 7.0]);
        assert_eq!(mix(&TrimmedMean { liars: 2 }, 2, &[1.0, 9.0], &messages), [1.0, 9.0], "nothing is left");
    }
}
