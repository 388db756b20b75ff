//! Joint connectivity, measured on the messages that really arrived.
//!
//! An outage is a stretch of rounds whose arcs together are not strongly connected, and which no neighbouring round
//! could extend. The least window is one round longer than the longest outage. The monitor keeps only the last round
//! in which each arc delivered, and searches the graph only when the current stretch could be among the longest.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::lasting_splits::lasting_components;
use super::topology::Network;
use super::traffic::Traffic;
use super::widest_path::Search;

/// The last outage counts as a split when it has lasted this many times the longest that ended.
const SPLIT_FACTOR: u64 = 10;
/// How many outages are listed. Each costs a pass over the network, so a large one gets fewer.
const LISTED: [usize; 2] = [3, 100];
const LISTED_AGENTS_AND_ARCS: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    pub from: u64,
    pub until: u64,
    /// The agents outside the largest group that stayed connected, or outside the largest that a split swarm ends in.
    pub cut_off: Vec<u32>,
}

impl Outage {
    pub fn rounds(&self) -> u64 {
        self.until + 1 - self.from
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Connectivity {
    /// `None` if the swarm was never connected, or ends split.
    pub window: Option<u64>,
    /// The groups that it ends in, if there are several.
    pub components: Vec<Vec<u32>>,
    /// The round from which those groups were apart.
    pub split_since: Option<u64>,
    /// The longest ones, in the order of time.
    pub outages: Vec<Outage>,
    /// Shorter ones may have been left out.
    pub is_list_full: bool,
}

impl Connectivity {
    /// The first, if several are as long.
    pub fn longest_outage(&self) -> Option<&Outage> {
        self.outages.iter().rev().max_by_key(|outage| outage.rounds())
    }
}

/// An outage, with whether each arc delivered in it.
#[derive(Clone, Serialize, Deserialize)]
struct Stretch {
    from: u64,
    until: u64,
    delivered: Vec<bool>,
}

impl Stretch {
    fn rounds(&self) -> u64 {
        self.until + 1 - self.from
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Monitor {
    round: u64,
    /// For each arc. While rounds repeat, entries equal to `stamp` stand for the current round.
    last_delivery: Vec<u64>,
    stamp: u64,
    /// The rounds from this one on are known to be connected together; 0 if none are.
    connected_since: u64,
    /// The rounds after `connected_since` are known to be an outage that is long enough for the list.
    is_in_outage: bool,
    /// The longest outages that have ended, longest first, and how many there may be.
    ended: Vec<Stretch>,
    capacity: usize,
    longest_ended: u64,
    /// In an outage: for each arc, whether it leaves a group that nothing has left yet.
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
        Monitor { capacity: capacity(graph.agents() + graph.arcs()), ..Monitor::of_longest_outage(graph) }
    }

    /// A quicker one, which lists no other outage.
    pub fn of_longest_outage(graph: &Graph) -> Self {
        Monitor { last_delivery: vec![0; graph.arcs()], capacity: 1, ..Default::default() }
    }

    /// Whether this can be the monitor of `graph` after `round`.
    pub fn fits(&self, graph: &Graph, round: u64) -> bool {
        let rounds = [self.stamp, self.connected_since, self.longest_ended];
        let fits = |it: &Stretch| {
            0 < it.from && it.from <= it.until && it.until <= round && it.delivered.len() == graph.arcs()
        };
        self.round == round
            && rounds.iter().chain(&self.last_delivery).all(|past| *past <= round)
            && self.last_delivery.len() == graph.arcs()
            && self.capacity >= self.ended.len().max(1)
            && self.ended.iter().all(fits)
            && (!self.is_in_outage || self.connected_since < round)
    }

    /// An outage must be longer than this to enter the list.
    fn threshold(&self) -> u64 {
        self.ended.get(self.capacity - 1).map_or(0, Stretch::rounds)
    }

    pub fn observe(&mut self, network: &Network, traffic: &Traffic) {
        let round = traffic.round;
        self.scheduled_rounds = if traffic.is_chosen { 0 } else { self.scheduled_rounds + 1 };
        let is_known_to_last = self.is_in_outage
            && !self.exits.is_empty()
            && (traffic.repeats || !traffic.delivering_arcs().any(|arc| self.exits[arc]));
        let may_end = (self.is_in_outage && !is_known_to_last).then(|| self.stretch_from(self.connected_since + 1));
        if traffic.repeats && self.connected_since == self.round {
            self.connected_since = round;
        } else if !traffic.repeats {
            self.settle();
            traffic.delivering_arcs().for_each(|arc| self.last_delivery[arc] = round);
            self.stamp = round;
        }
        self.round = round;
        if is_known_to_last || (may_end.is_none() && self.rules_out_outage(network)) {
            return;
        }
        self.settle();
        self.connected_since = self.latest_connected_start(network);
        if let Some(stretch) = may_end.filter(|stretch| self.connected_since >= stretch.from) {
            self.longest_ended = self.longest_ended.max(stretch.rounds());
            insert(&mut self.ended, stretch, self.capacity);
        }
        self.is_in_outage = round - self.connected_since > self.threshold();
        self.exits.clear();
        if self.is_in_outage {
            let leaves = |(_, from, to)| self.search.leaves_core(from, to, self.connected_since);
            self.exits.extend(network.graph.all_arcs().map(leaves));
        }
    }

    /// Whether it is known without a search that the latest rounds are no outage for the list.
    fn rules_out_outage(&mut self, network: &Network) -> bool {
        let threshold = self.threshold();
        if self.round - self.connected_since <= threshold {
            return true;
        }
        // Once a fault-free period has shown a connected window from each of its rounds, no longer outage can come.
        let period = network.undisturbed.len() as u64;
        let has_seen_all = period > 0
            && network.faults.is_empty()
            && threshold == self.longest_ended
            && self.connected_since >= self.round - self.scheduled_rounds + period;
        if has_seen_all {
            self.connected_since = self.round - threshold;
        }
        has_seen_all
    }

    fn stretch_from(&self, from: u64) -> Stretch {
        let delivered = self.last_delivery.iter().map(|&last| settled(last, self.stamp, self.round) >= from).collect();
        Stretch { from, until: self.round, delivered }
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

    /// How many of the latest rounds are not connected together.
    pub fn current_outage(&mut self, network: &Network) -> u64 {
        if self.is_in_outage || self.connected_since == self.round {
            return self.round - self.connected_since;
        }
        self.settle();
        self.round - self.latest_connected_start(network)
    }

    /// The verdict on the rounds so far.
    pub fn verdict(&self, network: &Arc<Network>, seed: u64) -> Connectivity {
        let graph = &network.graph;
        if self.round == 0 {
            return Connectivity::default();
        }
        let mut monitor = self.clone();
        let trailing = monitor.current_outage(network);
        let last = self.stretch_from(self.round + 1 - trailing);
        let lasting = (trailing > 0).then(|| lasting_components(network, seed, self.round)).flatten();
        let lingers = trailing > SPLIT_FACTOR * (self.longest_ended + 1) && trailing * SPLIT_FACTOR >= self.round;
        let components = match lasting {
            _ if trailing == self.round || lingers => graph.components(|arc| last.delivered[arc]),
            Some(components) => components,
            None => Vec::new(),
        };
        let is_split = components.len() > 1;
        let split_since = is_split.then_some(last.from);

        let mut stretches = monitor.ended;
        if trailing > 0 {
            insert(&mut stretches, last, self.capacity);
        }
        stretches.sort_by_key(|stretch| stretch.from);
        let outage = |&Stretch { from, until, ref delivered }: &Stretch| {
            let cut_off = if is_split && until == self.round {
                outside_largest(&components)
            } else {
                outside_largest(&graph.components(|arc| delivered[arc]))
            };
            Outage { from, until, cut_off }
        };
        Connectivity {
            window: (!is_split).then_some(self.longest_ended.max(trailing) + 1),
            split_since,
            outages: stretches.iter().map(outage).collect(),
            is_list_full: stretches.len() == self.capacity,
            components,
        }
    }
}

fn capacity(agents_and_arcs: usize) -> usize {
    (LISTED_AGENTS_AND_ARCS / agents_and_arcs.max(1)).clamp(LISTED[0], LISTED[1])
}

/// Keeps the list longest first, and earliest first among equals.
fn insert(list: &mut Vec<Stretch>, stretch: Stretch, capacity: usize) {
    list.insert(list.partition_point(|listed| listed.rounds() >= stretch.rounds()), stretch);
    list.truncate(capacity);
}

fn settled(last: u64, stamp: u64, round: u64) -> u64 {
    if last == stamp && stamp > 0 { round } else { last }
}

/// The agents outside the largest of several groups.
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

/// The monitor in a checkpoint of format 1, which kept only the longest outage.
#[derive(Deserialize)]
pub struct Monitor1 {
    round: u64,
    last_delivery: Vec<u64>,
    stamp: u64,
    connected_since: u64,
    longest: u64,
    longest_until: u64,
    runner_up: u64,
    longest_arcs: Vec<bool>,
}

impl From<Monitor1> for Monitor {
    fn from(old: Monitor1) -> Self {
        let Monitor1 { round, last_delivery, stamp, connected_since, longest, longest_until, .. } = old;
        let is_in_outage = longest > 0 && longest_until == round;
        let from = longest_until.saturating_sub(longest).saturating_add(1);
        let ended = (longest > 0 && !is_in_outage).then_some(Stretch {
            from,
            until: longest_until,
            delivered: old.longest_arcs,
        });
        Monitor {
            capacity: capacity(last_delivery.len()),
            round,
            last_delivery,
            stamp,
            connected_since,
            is_in_outage,
            ended: ended.into_iter().collect(),
            longest_ended: if is_in_outage { old.runner_up } else { longest },
            ..Monitor::default()
        }
    }
}
