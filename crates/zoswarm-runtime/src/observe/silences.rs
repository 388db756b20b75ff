//! A plan says what the network would do with a message on every open arc. This works out what it really carried, for
//! a rule that may withhold messages.
//!
//! Connectivity is still judged by the plan, since a link that works does so whether or not the rule uses it.

use serde::{Deserialize, Serialize};
use zoswarm_core::network::{Fate, Traffic};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Silences {
    /// These withheld messages would be under way if they had been sent, so later plans have them arrive. Each is given
    /// by its due round and its arc.
    pub under_way: Vec<(u64, u32)>,
}

impl Silences {
    /// Returns the `planned` traffic of the next round without the messages that were `withheld`, now or earlier.
    pub(crate) fn take_out(&mut self, planned: &Traffic, withheld: &[u32]) -> Traffic {
        let mut due: Vec<u32> =
            self.under_way.extract_if(.., |(due, _)| *due == planned.round).map(|it| it.1).collect();
        for &position in withheld {
            if let Fate::Delayed { rounds, .. } = planned.fate(position as usize) {
                self.under_way.push((planned.round + u64::from(rounds), planned.links.arcs[position as usize].arc));
            }
        }

        let mut carried = planned.clone();
        carried.withhold(withheld);
        // One arc can have several arrivals in a round, and each silence takes out only one.
        due.sort_unstable();
        carried.arrivals.sort_unstable();
        let mut due = due.into_iter().peekable();
        carried.arrivals.retain(|arc| due.next_if_eq(arc).is_none());
        carried
    }

    /// Tells whether silences that came from a file can be those after `round`, in a graph of so many `arcs`.
    pub(crate) fn fit(&self, round: u64, arcs: usize) -> bool {
        self.under_way.iter().all(|&(due, arc)| due > round && (arc as usize) < arcs)
    }
}
