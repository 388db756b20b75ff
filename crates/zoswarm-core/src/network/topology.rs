//! A [`Network`] joins a graph with its schedule, weights and faults, and answers the questions about them that need no
//! run.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::fault::{Effect, Fault};
use super::graph::Graph;
use super::links::OpenLinks;
use super::membership::Membership;
use super::schedule::{Phases, Schedule};
use super::weights::Weights;

/// A repeating schedule's open links are kept, and not rebuilt in each round, if they fit in this many bytes.
const CACHE_BYTES: usize = 256 << 20;
/// One round's [`OpenLinks`] take about this many bytes for each agent and arc.
const BYTES_PER_AGENT_OR_ARC: usize = 24;
/// They take about this many more bytes whatever the size of the graph.
const BYTES_PER_ROUND: usize = 256;

pub struct Network {
    /// The graph has every link that is ever open.
    pub graph: Graph,
    pub phases: Phases,
    pub(crate) schedule: Schedule,
    pub(crate) weights: Weights,
    pub faults: Vec<Fault>,
    pub membership: Membership,
    /// This caches the open links of each round of the period, for the rounds in which no fault closes any. It is empty
    /// if the schedule does not repeat, or if its period would take too much memory.
    pub(super) undisturbed: Vec<OnceLock<Arc<OpenLinks>>>,
}

impl Network {
    pub fn new(graph: Graph, phases: Phases, schedule: Schedule, weights: Weights, faults: Vec<Fault>) -> Self {
        let membership = Membership::new(graph.agents(), &faults);
        let mut network = Network { graph, phases, schedule, weights, faults, membership, undisturbed: Vec::new() };
        let bytes = BYTES_PER_AGENT_OR_ARC * (network.graph.agents() + network.graph.arcs()) + BYTES_PER_ROUND;
        let period = network.period().filter(|period| *period == 1 || period.saturating_mul(bytes) <= CACHE_BYTES);
        network.undisturbed.resize_with(period.unwrap_or(0), OnceLock::new);
        network
    }

    /// Returns after how many rounds the links and weights repeat, faults aside, or `None` if the schedule is random.
    pub(crate) fn period(&self) -> Option<usize> {
        let phases = self.phases.period()?;
        let turns = match self.schedule {
            Schedule::All => 1,
            Schedule::RoundRobin { turns } => turns,
            Schedule::Matching => return None,
        };
        phases.checked_mul(turns)?.checked_mul(self.weights.period(phases))
    }

    /// Returns about how many arcs a round has to deal with.
    pub fn arcs_in_a_round(&self) -> usize {
        match &self.phases {
            Phases::Mobile(mobility) => (mobility.density() * self.graph.arcs() as f64) as usize,
            Phases::Fixed | Phases::Cycle(_) | Phases::Recorded { .. } => self.graph.arcs(),
        }
    }

    /// Returns about how many messages a round sends, which is fewer if only some links are open.
    pub fn messages_in_a_round(&self) -> usize {
        let arcs_for_link = if self.graph.is_directed() { 1 } else { 2 };
        let there = match &self.phases {
            Phases::Fixed | Phases::Mobile(_) => self.arcs_in_a_round(),
            Phases::Cycle(phases) => arcs_for_link * phases.iter().map(Vec::len).max().unwrap_or(0),
            Phases::Recorded { rounds, spans } => {
                let open: usize = spans.iter().flatten().map(ExactSizeIterator::len).sum();
                arcs_for_link * open.div_ceil(*rounds as usize)
            }
        };
        match self.schedule {
            Schedule::All => there,
            Schedule::RoundRobin { turns } => there.div_ceil(turns),
            Schedule::Matching => there.min(self.graph.agents()),
        }
    }

    /// Tells whether a fault changes the numbers in messages.
    pub fn distorts_messages(&self) -> bool {
        self.faults.iter().any(|fault| matches!(fault.effect, Effect::Values(_) | Effect::Lies(_)))
    }

    /// Yields the faults that are active in `round`, each with its number, counting from 0.
    pub(crate) fn active_faults(&self, round: u64) -> impl Iterator<Item = (u16, &Fault)> {
        (0..).zip(&self.faults).filter(move |(_, fault)| fault.is_active(round))
    }

    /// Returns the agents that are down in `round` whatever the seed, in ascending order.
    pub fn crashed(&self, round: u64) -> Vec<u32> {
        let mut agents: Vec<u32> = self.active_faults(round).flat_map(|(_, fault)| fault.crashed()).copied().collect();
        agents.sort_unstable();
        agents.dedup();
        agents
    }

    /// Returns the agents that lie in any of these rounds, in ascending order.
    pub fn liars(&self, rounds: RangeInclusive<u64>) -> Vec<u32> {
        let mut liars = BTreeSet::new();
        for fault in &self.faults {
            let overlaps = fault.from <= *rounds.end() && *rounds.start() <= fault.until;
            if overlaps && let Effect::Lies(lies) = &fault.effect {
                liars.extend(lies.agents.iter().copied());
            }
        }
        liars.into_iter().collect()
    }

    /// Sets `links` to those that the schedule opens in `round`, before any fault and without weights.
    pub(super) fn open_scheduled(&self, seed: u64, round: u64, links: &mut OpenLinks) {
        links.open_scheduled(&self.graph, &self.phases, self.schedule, seed, round);
    }

    /// Returns the links and weights that `round` has if no fault closes any link.
    pub(super) fn undisturbed_links(&self, seed: u64, round: u64) -> OpenLinks {
        let mut links = OpenLinks::default();
        self.open_scheduled(seed, round, &mut links);
        links.weigh(&self.graph, &self.weights, round);
        links.arcs.shrink_to_fit();
        links
    }

    /// Tells whether the same messages arrive, with the same weights, in every round.
    pub(crate) fn is_fixed(&self) -> bool {
        self.period() == Some(1) && !self.has_one_way_faults() && !self.faults.iter().any(Fault::closes_links)
    }

    /// Tells whether a receiver can miss a message, or get it late, without the sender knowing.
    pub(crate) fn has_one_way_faults(&self) -> bool {
        self.faults.iter().any(|fault| matches!(fault.effect, Effect::Messages(_)))
    }

    fn has_one_way_cuts(&self) -> bool {
        self.faults.iter().any(Fault::cuts_one_way)
    }

    /// Tells whether one agent can hear another that does not hear it.
    pub(crate) fn may_work_one_way(&self) -> bool {
        self.graph.is_directed() || self.has_one_way_faults() || self.has_one_way_cuts()
    }

    /// Returns the most rounds by which any message can be late.
    pub fn longest_delay(&self) -> u64 {
        self.longest_delay_by(u64::MAX)
    }

    /// Returns the most rounds by which a message that is sent by `round` can be late. Delays add up where they act on
    /// one arc at one time.
    pub(crate) fn longest_delay_by(&self, round: u64) -> u64 {
        let mut delays = Vec::new();
        for fault in self.faults.iter().filter(|fault| fault.from <= round) {
            if let Effect::Messages(effect) = &fault.effect
                && effect.longest_delay() > 0
            {
                delays.push((fault, effect.longest_delay()));
            }
        }
        let mut longest = delays.iter().map(|(_, delay)| *delay).max().unwrap_or(0);
        if delays.len() < 2 {
            return longest;
        }
        // For one arc at a time, this lists the rounds in which its delay changes, and by how much.
        let mut changes: Vec<(u64, i64)> = Vec::new();
        // Unless a delay lists links, one arc of each sender stands for all of them.
        let each = if delays.iter().any(|(fault, _)| fault.links.is_some()) { usize::MAX } else { 1 };
        let arcs_of = |sender| self.graph.out_arcs(sender).take(each).map(move |(arc, _)| (arc as usize, sender));
        for (arc, sender) in (0..self.graph.agents()).flat_map(arcs_of) {
            changes.clear();
            for &(fault, delay) in delays.iter().filter(|(fault, _)| fault.touches(self.graph.link_of(arc), sender)) {
                changes.extend([(fault.from, delay as i64), (fault.until.saturating_add(1), -(delay as i64))]);
            }
            changes.sort_unstable();
            let mut delay = 0;
            for (_, change) in &changes {
                delay += change;
                longest = longest.max(delay as u64);
            }
        }
        longest
    }

    /// Tells whether the weights are symmetric whichever links are open both ways.
    pub fn is_symmetric(&self) -> bool {
        !self.graph.is_directed() && self.weights.is_symmetric()
    }

    /// Says why plain averaging would reweight the agents' objectives, or returns `None` if the weights are doubly
    /// stochastic in every round.
    pub(crate) fn imbalance(&self) -> Option<&'static str> {
        if self.has_one_way_faults() {
            return Some("messages are lost or delayed one way");
        }
        if self.has_one_way_cuts() {
            return Some("links are cut one way");
        }
        if self.is_symmetric() {
            return None;
        }
        let cause = if matches!(self.weights, Weights::Explicit(_)) {
            "the given weights' columns do not add up to 1 in every round"
        } else {
            "the directed links are not balanced in every round"
        };
        if self.faults.iter().any(Fault::closes_links) {
            return Some(cause);
        }
        let is_balanced_in = |round: u64| self.undisturbed_links(0, round).is_doubly_stochastic();
        let is_balanced = self.period().is_some_and(|period| (1..=period as u64).all(is_balanced_in));
        if is_balanced { None } else { Some(cause) }
    }
}
