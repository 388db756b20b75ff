//! This module measures joint connectivity on the messages that really arrived.
//!
//! Rounds are connected together if the arcs that delivered in them form a strongly connected graph. The window is the
//! least `B` such that any `B` rounds in a row are connected together. An outage is a stretch of rounds that is not,
//! and which no neighbouring round could extend. So the window is one round longer than the longest outage.
//! Where agents join and leave, a stretch need connect only those that belong to the swarm in all its rounds.
//!
//! The monitor keeps only the last round in which each arc delivered. It searches the graph only when the current
//! stretch could be among the longest outages, of the run or of its part of the timeline.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::deliveries::Deliveries;
use super::graph::Graph;
use super::lasting_splits::lasting_components;
use super::outage::{Outage, Stretch, outside_largest};
use super::timeline::{SampledOutage, Timeline};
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
    /// If the monitor keeps a timeline, these outages are spread over the whole run, in the order of time.
    pub timeline: Vec<SampledOutage>,
}

impl Connectivity {
    /// Returns the longest outage, or the earliest of several that are as long.
    pub fn longest_outage(&self) -> Option<&Outage> {
        self.outages.iter().rev().max_by_key(|outage| outage.rounds())
    }
}

/// A monitor follows a run's traffic round by round, and keeps what the verdict on connectivity needs. Checkpoints
/// store it, so its fields and their order are part of their format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Monitor {
    pub(super) round: u64,
    pub(super) deliveries: Deliveries,
    /// The rounds from this one on are known to be connected together. It is 0 if none are.
    pub(super) connected_since: u64,
    /// If this is set, the rounds after `connected_since` are known to be an outage that is long enough to be kept.
    pub(super) is_in_outage: bool,
    /// This lists the longest outages that have ended, longest first, and at most `capacity` of them.
    pub(super) ended: Vec<Stretch>,
    pub(super) capacity: usize,
    /// The longest outage that has ended took this many rounds.
    pub(super) longest_ended: u64,
    pub(super) timeline: Option<Timeline>,
    #[serde(skip)]
    pub(super) search: Search,
    /// The search has found a group that the current outage cuts off. The outage cannot end until a message crosses the
    /// edge of that group, or the members change.
    #[serde(skip)]
    pub(super) knows_group: bool,
    /// This many of the latest rounds are known to have followed the schedule, and not a caller's choice.
    #[serde(skip)]
    pub(super) scheduled_rounds: u64,
}

impl Monitor {
    pub fn new(network: &Network) -> Self {
        let capacity = capacity(network.graph.agents() + network.arcs_in_a_round());
        Monitor { capacity, ..Monitor::of_longest_outage(network) }
    }

    /// Returns a quicker monitor, which lists only the longest outage.
    pub fn of_longest_outage(network: &Network) -> Self {
        Monitor { deliveries: Deliveries::new(network), capacity: 1, ..Default::default() }
    }

    /// Returns a monitor that also keeps a timeline, for a run of about so many `rounds`.
    pub fn with_timeline(network: &Network, rounds: u64) -> Self {
        Monitor { timeline: Some(Timeline::new(network, rounds)), ..Monitor::new(network) }
    }

    /// Tells whether this can be the monitor of `graph` after `round`. A monitor from a checkpoint must pass before it
    /// is used.
    pub fn fits(&self, graph: &Graph, round: u64) -> bool {
        self.round == round
            && self.connected_since.max(self.longest_ended) <= round
            && self.deliveries.fit(graph, round)
            && self.capacity >= self.ended.len().max(1)
            && self.ended.iter().all(|stretch| stretch.fits(graph, round))
            && self.timeline.iter().all(|timeline| timeline.fits(graph, round))
            && (!self.is_in_outage || self.connected_since < round)
    }

    /// Returns the number of rounds that the current outage must exceed to enter the list or the timeline.
    fn threshold(&self) -> u64 {
        let of_list = self.ended.get(self.capacity - 1).map_or(0, Stretch::rounds);
        self.timeline.as_ref().map_or(of_list, |timeline| timeline.threshold(self.round).min(of_list))
    }

    /// Takes in the traffic of the next round.
    ///
    /// # Panics
    ///
    /// May panic if the monitor or the traffic belongs to another network.
    pub fn observe(&mut self, network: &Network, traffic: &Traffic) {
        let round = traffic.round;
        self.scheduled_rounds = if traffic.is_chosen { 0 } else { self.scheduled_rounds + 1 };
        let is_known_to_last = self.is_in_outage && self.keeps_group_cut_off(network, traffic);
        // If this round ends the outage, the list needs the outage as it stood before this round.
        let may_end = if self.is_in_outage && !is_known_to_last {
            Some(self.stretch_from(self.connected_since + 1))
        } else {
            None
        };
        if !traffic.repeats {
            self.deliveries.note(&network.graph, traffic, self.connected_since);
        } else if self.connected_since == self.round {
            // The round before was connected by itself, and so is its repeat.
            self.connected_since = round;
        }
        self.round = round;
        if is_known_to_last || (may_end.is_none() && self.rules_out_outage(network)) {
            return;
        }
        self.connected_since = self.latest_connected_start(network);
        if let Some(stretch) = may_end
            && self.connected_since >= stretch.from
        {
            self.longest_ended = self.longest_ended.max(stretch.rounds());
            if let Some(timeline) = &mut self.timeline {
                timeline.offer(network, &stretch);
            }
            insert(&mut self.ended, stretch, self.capacity);
        }
        self.is_in_outage = round - self.connected_since > self.threshold();
        self.knows_group = self.is_in_outage;
    }

    fn keeps_group_cut_off(&self, network: &Network, traffic: &Traffic) -> bool {
        let crosses =
            |(from, to): (u32, u32)| self.search.leaves_core(from as usize, to as usize, self.connected_since);
        self.knows_group
            && network.membership.last_change(traffic.round) != traffic.round
            && (traffic.repeats || !traffic.delivering_ends(&network.graph).any(crosses))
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
    fn stretch_from(&mut self, from: u64) -> Stretch {
        Stretch { from, until: self.round, delivered: self.deliveries.since(from, self.round) }
    }

    /// Returns the latest round from which the arcs that have delivered are strongly connected, or 0. It leaves
    /// `search` with the direction that set that round, and so with a group that is cut off.
    fn latest_connected_start(&mut self, network: &Network) -> u64 {
        let (graph, last) = self.deliveries.latest(&network.graph, self.round);
        let excused = network.membership.excused_from(self.round);
        let mut search = |direction| self.search.run(&graph, last, &excused, self.round, direction);
        let outward = search(Direction::Outward);
        if !network.may_work_one_way() {
            return outward;
        }
        let inward = search(Direction::Inward);
        if inward <= outward { inward } else { search(Direction::Outward) }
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
        self.round - self.latest_connected_start(network)
    }

    /// Returns the verdict on the rounds so far.
    ///
    /// # Panics
    ///
    /// May panic if the monitor belongs to another network.
    pub fn verdict(&self, network: &Arc<Network>, seed: u64) -> Connectivity {
        if self.round == 0 {
            return Connectivity::default();
        }
        let mut monitor = self.clone();
        let trailing = monitor.current_outage(network);
        let last = monitor.stretch_from(self.round + 1 - trailing);
        let lingers = trailing > SPLIT_FACTOR * (self.longest_ended + 1) && trailing * SPLIT_PARTS_OF_RUN >= self.round;
        let components = if trailing == self.round || lingers {
            network.membership.of_members(last.components(&network.graph), self.round, self.round)
        } else if trailing > 0 {
            lasting_components(network, seed, self.round).unwrap_or_default()
        } else {
            Vec::new()
        };
        let is_split = components.len() > 1;
        let split_since = is_split.then_some(last.from);

        let outage = |stretch: &Stretch| match is_split && stretch.until == self.round {
            true => Outage { from: stretch.from, until: stretch.until, cut_off: outside_largest(&components) },
            false => stretch.outage(network),
        };
        let mut timeline = monitor.timeline.map(|it| it.finish(network, self.round)).unwrap_or_default();
        let mut stretches = monitor.ended;
        if trailing > 0 {
            timeline.extend(self.timeline.is_some().then(|| SampledOutage::from(&outage(&last))));
            insert(&mut stretches, last, self.capacity);
        }
        stretches.sort_by_key(|stretch| stretch.from);
        Connectivity {
            window: (!is_split).then_some(self.longest_ended.max(trailing) + 1),
            split_since,
            outages: stretches.iter().map(outage).collect(),
            is_list_full: stretches.len() == self.capacity,
            timeline,
            components,
        }
    }
}

/// Returns how many outages are listed for a network of this size.
pub(super) fn capacity(agents_and_arcs: usize) -> usize {
    (LISTED_AGENTS_AND_ARCS / agents_and_arcs.max(1)).clamp(FEWEST_LISTED, MOST_LISTED)
}

/// Adds a stretch to a list that is ordered longest first, and earliest first among equals.
fn insert(list: &mut Vec<Stretch>, stretch: Stretch, capacity: usize) {
    list.insert(list.partition_point(|listed| listed.rounds() >= stretch.rounds()), stretch);
    list.truncate(capacity);
}
