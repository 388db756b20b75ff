//! The timeline is a sample of outages from the whole run, for the report. The longest ones alone may all lie in one
//! corner of it.
//!
//! The run is divided into equal parts, and the timeline keeps the longest outage that ends in each. The length of a part
//! is a power of two, and doubles when a run is extended. So an extended run gets the same sample as a long one.

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::outage::{Outage, Stretch};
use super::topology::Network;

/// Each part costs a few passes over the network, so the parts may cover about this many agents and arcs in all.
const AGENTS_AND_ARCS: usize = 20_000_000;
/// The most parts that a run can have is between these two. A plot could not tell more apart.
const FEWEST_PARTS: usize = 8;
const MOST_PARTS: usize = 128;
/// A sampled outage names this many of the agents that it cuts off.
const NAMED_AGENTS: usize = 50;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SampledOutage {
    pub from: u64,
    pub until: u64,
    /// It cuts off this many agents, of which these are the first.
    pub size: usize,
    pub first: Vec<u32>,
}

impl From<&Outage> for SampledOutage {
    fn from(Outage { from, until, cut_off }: &Outage) -> Self {
        let first = cut_off.iter().take(NAMED_AGENTS).copied().collect();
        SampledOutage { from: *from, until: *until, size: cut_off.len(), first }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Timeline {
    part_len: u64,
    most_parts: u64,
    /// These are the outages of the earlier parts, in the order of time.
    earlier: Vec<SampledOutage>,
    /// This is the longest so far of the latest part that has one.
    latest: Option<Stretch>,
}

impl Timeline {
    pub(super) fn new(network: &Network, rounds: u64) -> Self {
        let size = network.graph.agents() + network.arcs_in_a_round();
        let most_parts = (AGENTS_AND_ARCS / size).clamp(FEWEST_PARTS, MOST_PARTS) as u64;
        let mut timeline = Timeline { part_len: 1, most_parts, earlier: Vec::new(), latest: None };
        timeline.cover(rounds);
        timeline
    }

    /// Tells whether a timeline that came from a file can be that of `graph` after `round`.
    pub(super) fn fits(&self, graph: &Graph, round: u64) -> bool {
        let fits = |it: &SampledOutage| {
            (1..=it.until).contains(&it.from) && it.first.iter().all(|&agent| (agent as usize) < graph.agents())
        };
        self.part_len > 0
            && self.most_parts > 0
            && self.earlier.iter().all(fits)
            && self.latest.iter().all(|it| it.fits(graph, round))
    }

    fn part(&self, round: u64) -> u64 {
        round.saturating_sub(1) / self.part_len
    }

    /// Returns the number of rounds that an outage which lasts until `round` must exceed to be kept.
    pub(super) fn threshold(&self, round: u64) -> u64 {
        self.latest.as_ref().filter(|it| self.part(it.until) == self.part(round)).map_or(0, Stretch::rounds)
    }

    /// Takes in an outage that has just ended.
    pub(super) fn offer(&mut self, network: &Network, stretch: &Stretch) {
        let threshold = self.threshold(stretch.until);
        if stretch.rounds() > threshold
            && let Some(replaced) = self.latest.replace(stretch.clone())
            && threshold == 0
        {
            self.earlier.push((&replaced.outage(network)).into());
            self.cover(stretch.until);
        }
    }

    /// Lengthens the parts until they reach `round`, and keeps one outage in each.
    fn cover(&mut self, round: u64) {
        while self.part(round) >= self.most_parts {
            self.part_len *= 2;
        }
        let part_len = self.part_len;
        self.earlier.dedup_by(|later, kept| {
            let is_same_part = (later.until - 1) / part_len == (kept.until - 1) / part_len;
            if is_same_part && later.until - later.from > kept.until - kept.from {
                std::mem::swap(later, kept);
            }
            is_same_part
        });
    }

    /// Returns the sample of a run that has ended with `round`.
    pub(super) fn finish(mut self, network: &Network, round: u64) -> Vec<SampledOutage> {
        self.earlier.extend(self.latest.take().map(|latest| SampledOutage::from(&latest.outage(network))));
        self.cover(round);
        self.earlier
    }
}
