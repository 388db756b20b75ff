//! Gradient tracking (Tang, Zhang and Li): the step follows `y ← mix(y) + d − d_last`, whose mean over the swarm is
//! the mean estimate.

use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::{Mixer, ReadMixer};
use crate::agent::Agent;
use crate::delivery::Inbox;
use crate::record::{Field, Kept, Record, Sent};
use crate::rule::setup::{Dynamics, RuleSetup, Steps};
use crate::vector::padded_width;

pub const ENTRY: Entry<ReadMixer> = Entry {
    name: "tracking",
    help: "The weighted mean, and steps along a tracker of the mean gradient",
    keys: &[],
    read,
};

struct Tracking {
    tracker: Sent<[f64]>,
    last_estimate: Kept<[f64]>,
}

fn read(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    setup.profile.steps = Steps::AlongTracker;
    let width = padded_width(setup.dimension);
    Ok(Box::new(Tracking {
        tracker: setup.fields.sent_padded("tracker"),
        last_estimate: setup.fields.kept_block("last estimate", width),
    }))
}

impl Mixer for Tracking {
    fn start(&self, _agent: &mut Agent) {}

    fn mix(&self, agent: &mut Agent, inbox: Inbox) {
        inbox.average(agent.record.sent_mut(), 0);
    }

    fn direction(&self, record: &mut Record, estimate: &mut [f64]) {
        let [tracker, last_estimate] = record.disjoint([self.tracker.place(), self.last_estimate.place()]);
        for ((tracked, last), estimate) in tracker.iter_mut().zip(last_estimate).zip(estimate) {
            *tracked += *estimate - *last;
            *last = *estimate;
            *estimate = *tracked;
        }
    }

    fn dynamics(&self) -> Dynamics {
        Dynamics::WeightedMean
    }
}
