//! This module measures joint connectivity on the messages that really arrived.
//!
//! Rounds are connected together if the arcs that delivered in them form a strongly connected graph. The window is the
//! least `B` such that any `B` rounds in a row are connected together. An outage is a stretch of rounds that is not,
//! and which no neighbouring round could extend. So the window is one round longer than the longest outage.
//!
//! The monitor keeps only the last round in which each arc delivered. It searches the graph only when the current
//! stretch could be among the longest outages.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::lasting_splits::lasting_components;
use super::topology::Network;
use super::traffic::Traffic;
use super::widest_path::{Direction, Search};

/// An outage that the run ends in counts as a split if it has lasted more than this many times the window that the
/// earlier outages gave, since chance hardly explains that.
const SPLIT_FACTOR: u64 = 10;
/// It must also have lasted one part in this many of the run, or a few bad rounds at the end would count.
const SPLIT_PARTS_OF_RUN: u64 = 10;
/// Each listed outage costs a pass over the network, so the list may cover about this many agents and arcs in all.
const LISTED_AGENTS_AND_ARCS: usize = 1_000_000;
/// However large or small the network is, the list has room for a number of outages between these two.
const FEWEST_LISTED: usize = 3;
const MOST_LISTED: usize = 100;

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

/// This is the verdict on a run's joint connectivity.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Connectivity {
    /// Any this many rounds in a row were connected together. It is `None` if the swarm was never connected, or ends
    /// split.
    pub window: Option<u64>,
    /// If the swarm ends split, these are the groups that it ends in.
    pub components: Vec<Vec<u32>>,
    /// Those groups were apart from this round on.
    pub split_since: Option<u64>,
    /// The longest outages are listed in the order of time.
    pub outages: Vec<Outage>,
    /// If this is set, shorter outages may have been left out of the list.
    pub is_list_full: bool,
}

impl Connectivity {
    /// Returns the longest outage, or the earliest of several that are as long.
    pub fn longest_outage(&self) -> Option<&Outage> {
        self.outages.iter().rev().max_by_key(|outage| outage.rounds())
    }
}

/// A stretch is an outage as the monitor keeps it: `delivered` tells for each arc whether it delivered in those rounds.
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

/// A monitor follows a run's traffic round by round, and keeps what the verdict on connectivity needs. Checkpoints
/// store it, so its fields and their order are part of their format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Monitor {
    round: u64,
    /// This has the last round in which each arc delivered, or 0.
    last_delivery: Vec<u64>,
    /// While the traffic repeats, `last_delivery` is not rewritten: an entry equal to this stands for the current
    /// round.
    stamp: u64,
    /// The rounds from this one on are known to be connected together. It is 0 if none are.
    connected_since: u64,
    /// If this is set, the rounds after `connected_since` are known to be an outage that is long enough for the list.
    is_in_outage: bool,
    /// This lists the longest outages that have ended, longest first, and at most `capacity` of them.
    ended: Vec<Stretch>,
    capacity: usize,
    /// The longest outage that has ended took this many rounds.
    longest_ended: u64,
    /// In an outage, this marks the arcs across the edge of a group that is cut off. The outage cannot end until one of
    /// them delivers.
    #[serde(skip)]
    exits: Vec<bool>,
    #[serde(skip)]
    search: Search,
    /// This many of the latest rounds are known to have followed the schedule, and not a caller's choice.
    #[serde(skip)]
    scheduled_rounds: u64,
}

impl Monitor {
    pub fn new(graph: &Graph) -> Self {
        Monitor { capacity: capacity(graph.agents() + graph.arcs()), ..Monitor::of_longest_outage(graph) }
    }

    /// Returns a quicker monitor, which lists only the longest outage.
    pub fn of_longest_outage(graph: &Graph) -> Self {
        Monitor { last_delivery: vec![0; graph.arcs()], capacity: 1, ..Default::default() }
    }

    /// Tells whether this can be the monitor of `graph` after `round`. A monitor from a checkpoint must pass before it
    /// is used.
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

    /// Returns the number of rounds that an outage must exceed to enter the list.
    fn threshold(&self) -> u64 {
        self.ended.get(self.capacity - 1).map_or(0, Stretch::rounds)
    }

    /// Takes in the traffic of the next round.
    ///
    /// # Panics
    ///
    /// May panic if the monitor or the traffic belongs to another network.
    pub fn observe(&mut self, network: &Network, traffic: &Traffic) {
        let round = traffic.round;
        self.scheduled_rounds = if traffic.is_chosen { 0 } else { self.scheduled_rounds + 1 };
        let is_known_to_last = self.is_in_outage
            && !self.exits.is_empty()
            && (traffic.repeats || !traffic.delivering_arcs().any(|arc| self.exits[arc]));
        // If this round ends the outage, the list needs the outage as it stood before this round.
        let may_end = if self.is_in_outage && !is_known_to_last {
            Some(self.stretch_from(self.connected_since + 1))
        } else {
            None
        };
        if !traffic.repeats {
            self.settle();
            for arc in traffic.delivering_arcs() {
                self.last_delivery[arc] = round;
            }
            self.stamp = round;
        } else if self.connected_since == self.round {
            // The round before was connected by itself, and so is its repeat.
            self.connected_since = round;
        }
        self.round = round;
        if is_known_to_last || (may_end.is_none() && self.rules_out_outage(network)) {
            return;
        }
        self.settle();
        self.connected_since = self.latest_connected_start(network);
        if let Some(stretch) = may_end
            && self.connected_since >= stretch.from
        {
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

    /// Tells whether it is known without a search that the latest rounds are no outage for the list. Where the
    /// schedule's period shows that, it also moves `connected_since` up.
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

    /// Returns the stretch from the round `from` to the current one.
    fn stretch_from(&self, from: u64) -> Stretch {
        let delivered = self.last_delivery.iter().map(|&last| settled(last, self.stamp, self.round) >= from).collect();
        Stretch { from, until: self.round, delivered }
    }

    /// Writes out the entries of `last_delivery` that stand for the current round.
    fn settle(&mut self) {
        if self.stamp != self.round {
            for last in &mut self.last_delivery {
                *last = settled(*last, self.stamp, self.round);
            }
            self.stamp = self.round;
        }
    }

    /// Returns the latest round from which the arcs that have delivered are strongly connected, or 0. It leaves
    /// `search` with the direction that set that round, from which `exits` is read.
    fn latest_connected_start(&mut self, network: &Network) -> u64 {
        let graph = &network.graph;
        let last = &self.last_delivery;
        let outward = self.search.run(graph, last, self.round, Direction::Outward);
        if !graph.is_directed() && !network.has_one_way_faults() {
            return outward;
        }
        let inward = self.search.run(graph, last, self.round, Direction::Inward);
        if inward <= outward { inward } else { self.search.run(graph, last, self.round, Direction::Outward) }
    }

    /// Returns how many of the latest rounds are not connected together.
    ///
    /// # Panics
    ///
    /// May panic if the monitor belongs to another network.
    pub fn current_outage(&mut self, network: &Network) -> u64 {
        if self.is_in_outage || self.connected_since == self.round {
            return self.round - self.connected_since;
        }
        self.settle();
        self.round - self.latest_connected_start(network)
    }

    /// Returns the verdict on the rounds so far.
    ///
    /// # Panics
    ///
    /// May panic if the monitor belongs to another network.
    pub fn verdict(&self, network: &Arc<Network>, seed: u64) -> Connectivity {
        let graph = &network.graph;
        if self.round == 0 {
            return Connectivity::default();
        }
        let mut monitor = self.clone();
        let trailing = monitor.current_outage(network);
        let last = self.stretch_from(self.round + 1 - trailing);
        let lingers = trailing > SPLIT_FACTOR * (self.longest_ended + 1) && trailing * SPLIT_PARTS_OF_RUN >= self.round;
        let components = if trailing == self.round || lingers {
            graph.components(|arc| last.delivered[arc])
        } else if trailing > 0 {
            lasting_components(network, seed, self.round).unwrap_or_default()
        } else {
            Vec::new()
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

/// Returns how many outages are listed for a network of this size.
fn capacity(agents_and_arcs: usize) -> usize {
    (LISTED_AGENTS_AND_ARCS / agents_and_arcs.max(1)).clamp(FEWEST_LISTED, MOST_LISTED)
}

/// Adds a stretch to a list that is ordered longest first, and earliest first among equals.
fn insert(list: &mut Vec<Stretch>, stretch: Stretch, capacity: usize) {
    list.insert(list.partition_point(|listed| listed.rounds() >= stretch.rounds()), stretch);
    list.truncate(capacity);
}

/// Returns the round that an entry of [`Monitor::last_delivery`] stands for.
fn settled(last: u64, stamp: u64, round: u64) -> u64 {
    if last == stamp && stamp > 0 { round } else { last }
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

/// A checkpoint of format 1 holds this monitor, which lists only the longest outage.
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
        let mut ended = Vec::new();
        if longest > 0 && !is_in_outage {
            let from = longest_until.saturating_sub(longest).saturating_add(1);
            ended.push(Stretch { from, until: longest_until, delivered: old.longest_arcs });
        }
        Monitor {
            capacity: capacity(last_delivery.len()),
            round,
            last_delivery,
            stamp,
            connected_since,
            is_in_outage,
            ended,
            longest_ended: if is_in_outage { old.runner_up } else { longest },
            ..Monitor::default()
        }
    }
}
