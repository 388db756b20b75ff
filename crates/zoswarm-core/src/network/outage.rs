//! An outage is a stretch of rounds whose messages do not connect the swarm.

use serde::{Deserialize, Serialize};

use super::deliveries::are_arcs_of;
use super::graph::Graph;
use super::topology::Network;

/// The rounds from `from` to `until`, both included, are not connected together.
#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    pub from: u64,
    pub until: u64,
    /// These agents are outside the largest group that stayed connected. If the swarm ends split in this outage, they
    /// are outside the largest group that it ends in.
    pub cut_off: Vec<u32>,
}

impl Outage {
    pub fn rounds(&self) -> u64 {
        self.until + 1 - self.from
    }
}

/// A stretch is an outage as the monitor keeps it. Most are dropped again before anyone asks whom they cut off.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stretch {
    pub from: u64,
    pub until: u64,
    /// These arcs delivered in those rounds. They are in ascending order.
    pub delivered: Vec<u32>,
}

impl Stretch {
    pub(super) fn rounds(&self) -> u64 {
        self.until + 1 - self.from
    }

    /// Tells whether a stretch that came from a file can be one of `graph`, up to `round`.
    pub(super) fn fits(&self, graph: &Graph, round: u64) -> bool {
        0 < self.from && self.from <= self.until && self.until <= round && are_arcs_of(graph, &self.delivered)
    }

    /// Returns the groups that stayed connected, with any absent agents.
    pub(super) fn components(&self, graph: &Graph) -> Vec<Vec<u32>> {
        graph.with_only(&self.delivered).components(|_| true)
    }

    pub(super) fn outage(&self, network: &Network) -> Outage {
        let groups = network.membership.of_members(self.components(&network.graph), self.from, self.until);
        Outage { from: self.from, until: self.until, cut_off: outside_largest(&groups) }
    }
}

/// Returns the agents outside the largest group, in ascending order. Of several that are as large, the first counts.
pub fn outside_largest(groups: &[Vec<u32>]) -> Vec<u32> {
    let largest = groups.iter().rev().max_by_key(|group| group.len());
    let mut others: Vec<u32> = groups
        .iter()
        .filter(|group| Some(group.first()) != largest.map(|largest| largest.first()))
        .flatten()
        .copied()
        .collect();
    others.sort_unstable();
    others
}
