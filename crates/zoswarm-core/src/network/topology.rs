//! A network with its schedule, weights and faults.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::fault::{Effect, Fault};
use super::graph::Graph;
use super::links::OpenLinks;
use super::schedule::{Phases, Schedule};
use super::weights::Weights;

/// Bytes that the open links of a repeating schedule may take, to spare rebuilding them each round.
const CACHE_BYTES: usize = 256 << 20;

pub struct Network {
    /// Every link that is ever open.
    pub graph: Graph,
    pub phases: Phases,
    pub schedule: Schedule,
    pub weights: Weights,
    pub faults: Vec<Fault>,
    /// The open links of each round of the period, while no fault closes any.
    pub(super) undisturbed: Vec<OnceLock<Arc<OpenLinks>>>,
}

impl Network {
    pub fn new(graph: Graph, phases: Phases, schedule: Schedule, weights: Weights, faults: Vec<Fault>) -> Self {
        let mut network = Network { graph, phases, schedule, weights, faults, undisturbed: Vec::new() };
        let bytes = 24 * (network.graph.agents() + network.graph.arcs()) + 256;
        let period = network.period().filter(|period| *period == 1 || period.saturating_mul(bytes) <= CACHE_BYTES);
        network.undisturbed.resize_with(period.unwrap_or(0), OnceLock::new);
        network
    }

    /// After how many rounds the schedule repeats, faults aside. `None` if it is random.
    pub fn period(&self) -> Option<usize> {
        let phases = match &self.phases {
            Phases::Fixed => 1,
            Phases::Cycle(phases) => phases.len(),
            Phases::Mobile(_) => return None,
        };
        let turns = match self.schedule {
            Schedule::All => 1,
            Schedule::RoundRobin { turns } => turns,
            Schedule::Matching => return None,
        };
        phases.checked_mul(turns)?.checked_mul(self.weights.period(phases))
    }

    /// The faults that are active in `round`, each with its number, counting from 0.
    pub fn active_faults(&self, round: u64) -> impl Iterator<Item = (u16, &Fault)> {
        (0..).zip(&self.faults).filter(move |(_, fault)| fault.is_active(round))
    }

    /// The agents that are down in `round` whatever the seed, in order.
    pub fn crashed(&self, round: u64) -> Vec<u32> {
        let mut agents: Vec<u32> = self.active_faults(round).flat_map(|(_, fault)| fault.crashed()).copied().collect();
        agents.sort_unstable();
        agents.dedup();
        agents
    }

    /// The agents that lie in any of these rounds, in order.
    pub fn liars(&self, rounds: RangeInclusive<u64>) -> Vec<u32> {
        let faults = self.faults.iter().filter(|fault| fault.from <= *rounds.end() && *rounds.start() <= fault.until);
        let lists =
            faults.filter_map(|fault| if let Effect::Lies(lies) = &fault.effect { Some(&lies.agents) } else { None });
        Vec::from_iter(BTreeSet::from_iter(lists.flatten().copied()))
    }

    /// Sets `links` to those that the schedule opens in `round`, before any fault and without weights.
    pub(super) fn open_scheduled(&self, seed: u64, round: u64, links: &mut OpenLinks) {
        links.open_scheduled(&self.graph, &self.phases, self.schedule, seed, round);
    }

    /// The links of `round`, with their weights, if no fault closes any.
    pub(super) fn undisturbed_links(&self, seed: u64, round: u64) -> OpenLinks {
        let mut links = OpenLinks::default();
        self.open_scheduled(seed, round, &mut links);
        links.weigh(&self.graph, &self.weights, round);
        links.arcs.shrink_to_fit();
        links
    }

    /// Whether the same messages arrive, with the same weights, in every round.
    pub fn is_fixed(&self) -> bool {
        self.period() == Some(1) && !self.has_one_way_faults() && !self.faults.iter().any(Fault::closes_links)
    }

    /// Whether a receiver can miss a message, or get it late, without the sender knowing.
    pub fn has_one_way_faults(&self) -> bool {
        self.faults.iter().any(|fault| matches!(fault.effect, Effect::Messages(_)))
    }

    pub fn longest_delay(&self) -> u64 {
        self.longest_delay_by(u64::MAX)
    }

    /// The longest that a message sent by `round` can take. Delays add up where they act on one arc at one time.
    pub fn longest_delay_by(&self, round: u64) -> u64 {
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
        // The rounds in which the delay on one arc changes, and by how much.
        let mut changes: Vec<(u64, i64)> = Vec::new();
        for (arc, sender, _) in self.graph.all_arcs() {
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

    /// Whether the weights are symmetric whichever links are open.
    pub fn is_symmetric(&self) -> bool {
        !self.graph.is_directed() && self.weights.is_symmetric()
    }

    /// Why averaging would reweight the agents' objectives, if it would.
    pub fn imbalance(&self) -> Option<&'static str> {
        if self.has_one_way_faults() {
            return Some("messages are lost or delayed one way");
        }
        if self.is_symmetric() {
            return None;
        }
        let cause = if matches!(self.weights, Weights::Explicit(_)) {
            "the given weights' columns do not add up to 1 in every round"
        } else {
            "the directed links are not balanced in every round"
        };
        let closes_links = self.faults.iter().any(Fault::closes_links);
        let Some(period) = self.period().filter(|_| !closes_links) else { return Some(cause) };
        let balanced = (1..=period as u64).all(|round| self.undisturbed_links(0, round).is_doubly_stochastic());
        (!balanced).then_some(cause)
    }
}
