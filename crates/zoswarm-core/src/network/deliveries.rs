//! This module remembers the last round in which each arc delivered a message, for the monitor of connectivity.
//!
//! A large mobile network has too many arcs for that. There it keeps only those that can still decide whether some stretch of
//! the latest rounds is connected.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::topology::Network;
use super::traffic::Traffic;

/// To remember all arcs is quicker, unless there are more than this many for each agent and arc of a round.
const MOST_ARCS_FOR_ONE_IN_USE: usize = 10;
/// The arcs of a mobile network are thinned out whenever there are this many times as many as the last time left.
const GROWTH_BEFORE_THINNING: usize = 4;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Deliveries {
    /// This has the last round in which each arc delivered, or 0.
    last: Vec<u64>,
    /// While the traffic repeats, `last` is not rewritten: an entry equal to this stands for the current round.
    stamp: u64,
    /// If this is there, `last` is about these arcs alone, which are in ascending order.
    arcs: Option<Vec<u32>>,
    #[serde(skip)]
    left_by_thinning: usize,
}

impl Deliveries {
    pub(super) fn new(network: &Network) -> Self {
        let graph = &network.graph;
        match graph.arcs() > MOST_ARCS_FOR_ONE_IN_USE * (graph.agents() + network.arcs_in_a_round()) {
            true => Deliveries { arcs: Some(Vec::new()), ..Deliveries::default() },
            false => Deliveries::of_all_arcs(vec![0; graph.arcs()], 0),
        }
    }

    pub(super) fn of_all_arcs(last: Vec<u64>, stamp: u64) -> Self {
        Deliveries { last, stamp, ..Deliveries::default() }
    }

    /// Tells whether deliveries that came from a file can be those of `graph` after `round`.
    pub(super) fn fit(&self, graph: &Graph, round: u64) -> bool {
        self.last.iter().chain([&self.stamp]).all(|past| *past <= round)
            && self.last.len() == self.arcs.as_ref().map_or(graph.arcs(), Vec::len)
            && self.arcs.as_ref().is_none_or(|arcs| are_arcs_of(graph, arcs))
    }

    /// Takes in traffic that is not a repeat. No later question is about a round before `oldest`.
    pub(super) fn note(&mut self, graph: &Graph, traffic: &Traffic, oldest: u64) {
        self.settle(traffic.round - 1);
        self.stamp = traffic.round;
        let Some(arcs) = &self.arcs else {
            for arc in traffic.delivering_arcs() {
                self.last[arc] = traffic.round;
            }
            return;
        };
        let mut entries: Vec<(u32, u64)> = traffic.delivering_arcs().map(|arc| (arc as u32, traffic.round)).collect();
        let usual = entries.len().max(self.left_by_thinning).max(graph.agents());
        entries.extend(arcs.iter().copied().zip(self.last.iter().copied()).filter(|(_, last)| *last >= oldest));
        // The sort is stable, so an arc's latest delivery comes first.
        entries.sort_by_key(|(arc, _)| *arc);
        entries.dedup_by_key(|(arc, _)| *arc);
        if entries.len() > GROWTH_BEFORE_THINNING * usual {
            thin_out(graph, &mut entries);
            self.left_by_thinning = entries.len();
        }
        let (arcs, last) = entries.into_iter().unzip();
        (self.arcs, self.last) = (Some(arcs), last);
    }

    /// Writes out the entries that stand for the current `round`.
    fn settle(&mut self, round: u64) {
        if self.stamp != round && self.stamp > 0 {
            for last in self.last.iter_mut().filter(|last| **last == self.stamp) {
                *last = round;
            }
        }
        self.stamp = round;
    }

    /// Returns a graph of the arcs that matter in the current `round`, and the last delivery of each.
    pub(super) fn latest<'a>(&'a mut self, graph: &'a Graph, round: u64) -> (Cow<'a, Graph>, &'a [u64]) {
        self.settle(round);
        (self.arcs.as_ref().map_or(Cow::Borrowed(graph), |arcs| Cow::Owned(graph.with_only(arcs))), &self.last)
    }

    /// Lists arcs that connect the agents just as those do that have delivered `from` one round to the current one.
    pub(super) fn since(&mut self, from: u64, round: u64) -> Vec<u32> {
        self.settle(round);
        let arc = |place: usize| self.arcs.as_ref().map_or(place as u32, |arcs| arcs[place]);
        (0..self.last.len()).filter(|&place| self.last[place] >= from).map(arc).collect()
    }
}

/// Tells whether these are numbers of the graph's arcs, in ascending order.
pub(super) fn are_arcs_of(graph: &Graph, arcs: &[u32]) -> bool {
    arcs.is_sorted_by(|a, b| a < b) && arcs.last().is_none_or(|&arc| (arc as usize) < graph.arcs())
}

/// Drops each of the older half of the `entries` whose ends the newer half connects both ways. Any stretch that has such
/// an arc has that half too.
fn thin_out(graph: &Graph, entries: &mut Vec<(u32, u64)>) {
    let mut rounds: Vec<u64> = entries.iter().map(|(_, last)| *last).collect();
    let middle = *rounds.select_nth_unstable(entries.len() / 2).1;
    let newer: Vec<u32> = entries.iter().filter(|(_, last)| *last >= middle).map(|(arc, _)| *arc).collect();
    let mut group_of = vec![0; graph.agents()];
    for (group, members) in graph.with_only(&newer).components(|_| true).iter().enumerate() {
        for &agent in members {
            group_of[agent as usize] = group;
        }
    }
    entries.retain(|&(arc, last)| {
        let (from, to) = graph.ends(arc as usize);
        last >= middle || group_of[from as usize] != group_of[to as usize]
    });
}
