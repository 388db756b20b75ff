//! Gradient tracking. States are mixed by the weighted mean, and the step follows a tracker `y` in place of the
//! agent's own estimate `d`:
//!
//! `y ← Σⱼ wᵢⱼ yⱼ + d − d_last`
//!
//! The swarm's mean of `y` is then always its mean estimate. Tang, Zhang and Li, "Distributed Zero-Order Algorithms for
//! Nonconvex Multi-Agent Optimization" (2021).

use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::interface::{Mixer, MixerKind};
use crate::delivery::Inbox;
use crate::record::{Fields, Kept, Record, Sent};
use crate::rule::profile::{Dynamics, Steps};
use crate::rule::setup::RuleSetup;
use crate::vector::{Arithmetic, Vector};

pub(super) const ENTRY: Entry<MixerKind> = Entry {
    name: "tracking",
    help: "The weighted mean, and steps along a tracker of the mean gradient",
    keys: &[],
    read: MixerKind { dynamics: Dynamics::WeightedMean, keeps_sums: true, is_robust: false, make },
};

struct Tracking {
    tracker: Sent<Vector>,
    last_estimate: Kept<Vector>,
}

fn make(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    setup.profile.steps = Steps::AlongTracker;
    let tracking = Tracking::new(&mut setup.fields);
    setup.keep_sum_of(tracking.tracker);
    Ok(Box::new(tracking))
}

impl Tracking {
    fn new(fields: &mut Fields) -> Self {
        Tracking {
            tracker: fields.builtin_sent_vector("tracker"),
            last_estimate: fields.builtin_kept_vector("last estimate"),
        }
    }
}

impl Mixer for Tracking {
    /// The tracker is a sent field, so it is mixed along with the state.
    fn mix(&self, record: &mut Record, inbox: Inbox) {
        inbox.average(record.sent_mut(), 0);
    }

    fn direction(&self, record: &mut Record, estimate: &mut Vector) {
        let change = &*estimate - &record[self.last_estimate];
        record[self.last_estimate].assign(estimate);
        record[self.tracker].add_scaled(1.0, &change);
        estimate.assign(&record[self.tracker]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::OwnLinks;

    #[test]
    fn the_direction_is_the_mixed_tracker_plus_the_change_in_the_estimate() {
        let mut fields = Fields::new(1);
        let tracking = Tracking::new(&mut fields);
        let layout = fields.into_layout().unwrap();
        // These are the state, the tracker and the last estimate.
        let mut numbers = [0.0, 10.0, 3.0];
        let mut estimate = Vector::from([5.0]);
        tracking.direction(&mut Record::new(&mut numbers, &layout, OwnLinks::default()), &mut estimate);
        assert_eq!((estimate[0], numbers), (12.0, [0.0, 12.0, 5.0]));
    }
}
