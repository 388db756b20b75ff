//! Joint connectivity, measured on the messages that really arrived.
//!
//! An outage is a stretch of rounds whose arcs together are not strongly connected. The least window
//! is one round longer than the longest outage. The monitor keeps only the last round in which each
//! arc delivered, and searches the graph only when the current stretch could be the longest yet.

use std::collections::BinaryHeap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::lasting_splits::lasting_components;
use super::{Graph, Network, Traffic};

/// The last outage counts as a split when it has lasted this many times the longest that ended.
const SPLIT_FACTOR: u64 = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    pub from: u64,
    pub until: u64,
    /// The agents outside the largest group that stayed connected.
    pub cut_off: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Connectivity {
    /// `None` if the swarm was never connected, or ends split.
    pub window: Option<u64>,
    /// The groups that it ends in, if there are several.
    pub components: Vec<Vec<u32>>,
    /// The round from which those groups were apart.
    pub split_since: Option<u64>,
    pub longest_outage: Option<Outage>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Monitor {
    round: u64,
    /// For each arc. While rounds repeat, entries equal to `stamp` stand for the current round.
    last_delivery: Vec<u64>,
    stamp: u64,
    /// The rounds from this one on are known to be connected together; 0 if none are.
    connected_since: u64,
    longest: u64,
    longest_until: u64,
    /// The longest outage before the longest one began.
    runner_up: u64,
    /// The arcs that delivered during the longest outage, once it is over.
    longest_arcs: Vec<bool>,
    /// While an outage grows: for each arc, whether it leaves a group that nothing has left yet.
    #[serde(skip)]
    exits: Vec<bool>,
    #[serde(skip)]
    search: Search,
    /// How many of the latest rounds are known to have followed the schedule.
    #[serde(skip)]
    scheduled_rounds: u64,
}

impl Monitor {
    pub fn new(graph: &Graph) -> Self {
        Monitor { last_delivery: vec![0; graph.arcs()], ..Default::default() }
    }

    /// Whether this can be the monitor of `graph` after `round`.
    pub fn fits(&self, graph: &Graph, round: u64) -> bool {
        let rounds = [self.stamp, self.connected_since, self.longest_until, self.runner_up];
        let is_in_time = self.round == round
            && self.longest <= self.longest_until
            && rounds.iter().chain(&self.last_delivery).all(|past| *past <= round);
        is_in_time && self.last_delivery.len() == graph.arcs() && [0, graph.arcs()].contains(&self.longest_arcs.len())
    }

    pub fn observe(&mut self, network: &Network, traffic: &Traffic) {
        let graph = &network.graph;
        let round = traffic.round;
        self.scheduled_rounds = if traffic.is_chosen { 0 } else { self.scheduled_rounds + 1 };
        let growing = self.longest > 0 && self.longest_until == self.round;
        let known_to_last = growing
            && !self.exits.is_empty()
            && (traffic.repeats || !traffic.delivering_arcs().any(|arc| self.exits[arc]));
        if growing && !known_to_last {
            let since = self.round + 1 - self.longest;
            self.longest_arcs.clear();
            self.longest_arcs
                .extend(self.last_delivery.iter().map(|&last| settled(last, self.stamp, self.round) >= since));
        }
        if traffic.repeats && self.connected_since == self.round {
            self.connected_since = round;
        } else if !traffic.repeats {
            self.settle();
            traffic.delivering_arcs().for_each(|arc| self.last_delivery[arc] = round);
            self.stamp = round;
        }
        self.round = round;
        if round - self.connected_since <= self.longest {
            return;
        }
        // Once a fault-free period has shown a connected window from each of its rounds, no longer outage can come.
        let period = network.undisturbed.len() as u64;
        if period > 0 && network.faults.is_empty() && self.connected_since >= round - self.scheduled_rounds + period {
            self.connected_since = round - self.longest;
            return;
        }
        if !known_to_last {
            self.settle();
            self.connected_since = self.latest_connected_start(network);
            if round - self.connected_since <= self.longest {
                return;
            }
            self.runner_up = if growing { self.runner_up } else { self.longest };
            self.exits.clear();
            self.exits
                .extend(graph.all_arcs().map(|(_, from, to)| self.search.leaves_core(from, to, self.connected_since)));
        }
        self.longest = round - self.connected_since;
        self.longest_until = round;
    }

    fn settle(&mut self) {
        if self.stamp != self.round {
            self.last_delivery.iter_mut().for_each(|last| *last = settled(*last, self.stamp, self.round));
            self.stamp = self.round;
        }
    }

    /// The latest round from which the arcs that have delivered are strongly connected, or 0.
    fn latest_connected_start(&mut self, network: &Network) -> u64 {
        let graph = &network.graph;
        let last = &self.last_delivery;
        let outward = self.search.run(graph, last, self.round, false);
        if !graph.is_directed() && !network.has_one_way_faults() {
            return outward;
        }
        let inward = self.search.run(graph, last, self.round, true);
        if inward <= outward { inward } else { self.search.run(graph, last, self.round, false) }
    }

    /// The verdict on the rounds so far.
    pub fn verdict(&self, network: &Arc<Network>, seed: u64) -> Connectivity {
        let graph = &network.graph;
        let mut monitor = self.clone();
        if self.round == 0 {
            return Connectivity { window: None, components: Vec::new(), split_since: None, longest_outage: None };
        }
        monitor.settle();
        let start = monitor.latest_connected_start(network);
        let last = &monitor.last_delivery;
        let trailing = self.round - start;
        let is_longest = self.longest_until == self.round;
        let healed = if is_longest { self.runner_up } else { self.longest };
        let lasting = (trailing > 0).then(|| lasting_components(network, seed, self.round)).flatten();
        let lingers = trailing > SPLIT_FACTOR * (healed + 1) && trailing * SPLIT_FACTOR >= self.round;
        let components = match lasting {
            _ if start == 0 || lingers => graph.components(|arc| last[arc] > start),
            Some(components) => components,
            None => Vec::new(),
        };
        let longest_outage = (self.longest > 0).then(|| {
            let from = self.longest_until + 1 - self.longest;
            let groups = graph.components(|arc| {
                if is_longest { last[arc] >= from } else { self.longest_arcs.get(arc) == Some(&true) }
            });
            Outage { from, until: self.longest_until, cut_off: outside_largest(&groups) }
        });
        let is_split = components.len() > 1;
        Connectivity {
            window: (!is_split).then_some(self.longest + 1),
            split_since: is_split.then_some(start + 1),
            components,
            longest_outage,
        }
    }
}

fn settled(last: u64, stamp: u64, round: u64) -> u64 {
    if last == stamp && stamp > 0 { round } else { last }
}

/// The agents outside the largest of several groups.
pub(crate) fn outside_largest(groups: &[Vec<u32>]) -> Vec<u32> {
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

/// A widest-path search from the first agent, where an arc's width is its last delivery.
#[derive(Clone, Default)]
struct Search {
    inward: bool,
    /// The latest start from which each agent is reached.
    reached: Vec<u64>,
    stack: Vec<usize>,
    older: BinaryHeap<(u64, usize)>,
}

impl Search {
    fn run(&mut self, graph: &Graph, last: &[u64], round: u64, inward: bool) -> u64 {
        self.inward = inward;
        self.reached.clear();
        self.reached.resize(graph.agents(), 0);
        self.older.clear();
        self.older.push((round, 0));
        let mut count = 0;
        while let Some((since, root)) = self.older.pop() {
            if self.reached[root] > 0 {
                continue;
            }
            self.reached[root] = since;
            self.stack.push(root);
            while let Some(agent) = self.stack.pop() {
                count += 1;
                let mut follow = |arc: usize, next: usize| {
                    if self.reached[next] == 0 && last[arc] >= since {
                        self.reached[next] = since;
                        self.stack.push(next);
                    } else if self.reached[next] == 0 && last[arc] > 0 {
                        self.older.push((last[arc], next));
                    }
                };
                if inward {
                    graph.in_arcs(agent).for_each(|arc| follow(arc, graph.sender(arc)));
                } else {
                    graph.out_arcs(agent).iter().for_each(|&(arc, to)| follow(arc as usize, to as usize));
                }
            }
            if count == graph.agents() {
                return since;
            }
        }
        0
    }

    /// Whether an arc would extend the group that the last search reached from rounds after `start`.
    fn leaves_core(&self, from: usize, to: usize, start: u64) -> bool {
        let (inside, outside) = if self.inward { (to, from) } else { (from, to) };
        self.reached[inside] > start && self.reached[outside] <= start
    }
}
