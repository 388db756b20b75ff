//! Keeps a tracker right when an agent leaves.
//!
//! Gradient tracking needs the swarm's sum of the trackers `y` to be that of the agents' last estimates. An agent's `y`
//! differs from its own estimate by just what has flowed to it over its links, and that would leave with it. So each agent
//! adds up what flows in over each link, and undoes the flow of a link whose other end has said farewell.

use crate::agent::Agent;
use crate::record::{Field, Fields, ForLinkIn, Sent};
use crate::vector::{Arithmetic, Vector};

/// This serves a tracker that is mixed by a weighted mean with symmetric weights.
pub(crate) struct TrackedSum {
    tracker: Sent<Vector>,
    inflow: ForLinkIn,
}

impl TrackedSum {
    pub(super) fn new(fields: &mut Fields, tracker: Sent<Vector>) -> Self {
        TrackedSum { tracker, inflow: fields.for_each_link_in(tracker.place().len) }
    }

    /// Is called after the agent has mixed its tracker, even if it then skipped its step.
    pub(crate) fn keep(&self, agent: &mut Agent) {
        let (record, place) = (&mut agent.record, self.tracker.place().range());
        let own = &agent.previous[place.clone()];
        for message in agent.inbox.messages() {
            let inflow = record.for_link_in(&self.inflow, record.links.link_in(message.arc));
            inflow.add_scaled(message.weight, &Vector::difference(&message.numbers[place.clone()], own));
        }
        for link in agent.farewells.iter().filter_map(|farewell| farewell.link_in) {
            let inflow = record.for_link_in(&self.inflow, link as usize);
            let undone = Vector::from(&*inflow);
            inflow.fill(0.0);
            record[self.tracker].add_scaled(-1.0, &undone);
        }
    }
}
