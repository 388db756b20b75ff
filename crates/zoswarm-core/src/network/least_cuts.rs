//! The fewest links, and the fewest agents, whose loss splits a network.

use std::collections::HashSet;
use std::sync::Arc;

use rand::seq::SliceRandom;

use super::flow::{FlowNetwork, UNLIMITED};
use super::graph::Graph;
use super::lasting_splits::surviving_arcs;
use super::links::OpenLinks;
use super::scheduler::Scheduler;
use super::topology::Network;
use super::traffic::Traffic;
use crate::random::{Key, Purpose};

/// Each is `None` if there is no such set, and empty if nothing need be lost.
#[derive(Default)]
pub struct LeastCuts {
    /// By their numbers in the graph.
    pub links: Option<Vec<u32>>,
    /// Their loss splits the other agents.
    pub agents: Option<Vec<u32>>,
}

/// Gets the work done and the work in all, and returns whether to go on.
pub type Proceed<'a> = &'a mut dyn FnMut(u64, u64) -> bool;

/// For the links that the schedule opens within `rounds`, less those that lasting cuts and crashes take.
/// `None` if it was told to stop.
pub fn to_split(network: &Network, seed: u64, rounds: u64, proceed: Proceed) -> Option<LeastCuts> {
    let graph = &network.graph;
    let rounds_to_play = network.period().map_or(rounds, |period| rounds.min(period as u64));
    let mut opens = vec![false; graph.links().len()];
    let mut links = OpenLinks::default();
    for round in 1..=rounds_to_play {
        proceed(round, rounds_to_play).then_some(())?;
        network.open_scheduled(seed, round, &mut links);
        opens.iter_mut().zip(&links.open).for_each(|(ever, now)| *ever |= now);
        if !opens.contains(&false) {
            break;
        }
    }
    let alive = surviving_arcs(network, rounds);
    let is_present = |arc: usize| opens[graph.link_of(arc)] && alive.as_ref().is_none_or(|alive| alive[arc]);
    let mut cuts = LeastCuts::default();
    cuts.improve(graph, &(0..graph.arcs()).map(is_present).collect::<Vec<_>>(), proceed)?;
    Some(cuts)
}

/// The same, so that some `window` rounds in a row are not connected together, under this seed's faults.
pub fn to_exceed(network: &Arc<Network>, seed: u64, rounds: u64, window: u64, proceed: Proceed) -> Option<LeastCuts> {
    let graph = &network.graph;
    let window = window.min(rounds);
    let period = network.period().filter(|_| network.faults.is_empty());
    let rounds = period.map_or(rounds, |period| rounds.min(window + period as u64));
    let mut scheduler = Scheduler::new(network.clone(), seed);
    let mut traffic = Traffic::default();
    let mut last_delivery = vec![0; graph.arcs()];
    let mut seen = HashSet::new();
    let mut cuts = LeastCuts::default();
    for round in 1..=rounds {
        proceed(round, rounds).then_some(())?;
        scheduler.advance(&mut traffic);
        traffic.delivering_arcs().for_each(|arc| last_delivery[arc] = round);
        if round < window {
            continue;
        }
        let present: Vec<bool> = last_delivery.iter().map(|last| last + window > round).collect();
        if seen.insert(xxhash_rust::xxh3::xxh3_128(bytemuck::cast_slice(&present))) {
            cuts.improve(graph, &present, &mut |_, _| proceed(round, rounds))?;
        }
        if cuts.links.as_ref().is_some_and(Vec::is_empty) {
            break;
        }
    }
    Some(cuts)
}

impl LeastCuts {
    /// Takes any smaller cuts that the `present` arcs have. A cut may hold in one direction only, so both are tried.
    fn improve(&mut self, graph: &Graph, present: &[bool], proceed: Proceed) -> Option<()> {
        let mut order: Vec<u32> = (0..graph.agents() as u32).collect();
        // In a random order, an agent soon has earlier ones near it.
        order.shuffle(&mut Key::new(0, Purpose::Diagnosis).stream());
        let arcs = graph.all_arcs().filter(|(arc, ..)| present[*arc]);
        let (links, forward): (Vec<u32>, Vec<(u32, u32)>) =
            arcs.map(|(arc, from, to)| (graph.link_of(arc) as u32, (from as u32, to as u32))).unzip();
        let backward = forward.iter().map(|&(from, to)| (to, from)).collect();
        for arcs in [forward, backward] {
            self.improve_links(&arcs, &links, &order, proceed)?;
            self.improve_agents(&arcs, &order, proceed)?;
        }
        [&mut self.links, &mut self.agents].into_iter().flatten().for_each(|cut| cut.sort_unstable());
        Some(())
    }

    /// Any cut has the first agent on one side, and so parts some agent from all that come before it.
    fn improve_links(&mut self, arcs: &[(u32, u32)], links: &[u32], order: &[u32], proceed: Proceed) -> Option<()> {
        let mut flows = FlowNetwork::new(order.len(), arcs.iter().map(|&(from, to)| (from, to, 1)));
        for (index, pair) in order.windows(2).enumerate() {
            proceed(index as u64, order.len() as u64).then_some(())?;
            flows.is_source[pair[0] as usize] = true;
            if let Some(cut) = flows.cut_below(pair[1], self.links.as_ref().map_or(usize::MAX, Vec::len)) {
                self.links = Some(cut.into_iter().map(|arc| links[arc]).collect());
            }
        }
        Some(())
    }

    /// Even (1975): a set of fewer than `k` agents that splits the rest parts two of the first `k`, or a later agent
    /// from all that come before it.
    fn improve_agents(&mut self, arcs: &[(u32, u32)], order: &[u32], proceed: Proceed) -> Option<()> {
        let count = order.len();
        let mut senders = vec![Vec::new(); count];
        arcs.iter().for_each(|&(from, to)| senders[to as usize].push(from));
        // An agent's senders part it from any agent that is not among them.
        let Some(fewest) = senders.iter().filter(|it| it.len() + 1 < count).min_by_key(|it| it.len()) else {
            return Some(());
        };
        let mut best = self.agents.take().filter(|best| best.len() <= fewest.len()).unwrap_or_else(|| fewest.clone());
        // Each agent is an edge from its entrance to its exit, and those edges come first.
        let (entrance, exit) = (|agent: u32| 2 * agent, |agent: u32| 2 * agent + 1);
        let agents = (0..count as u32).map(|agent| (entrance(agent), exit(agent), 1));
        let between = arcs.iter().map(|&(from, to)| (exit(from), entrance(to), UNLIMITED));
        let mut flows = FlowNetwork::new(2 * count, agents.chain(between));
        let mut seek = |flows: &mut FlowNetwork, sink: u32| {
            if let Some(cut) = flows.cut_below(entrance(sink), best.len()) {
                best = cut.into_iter().map(|agent| agent as u32).collect();
            }
        };
        let (first, later) = order.split_at(fewest.len());
        for (index, &source) in first.iter().enumerate() {
            proceed(index as u64, count as u64).then_some(())?;
            flows.is_source[exit(source) as usize] = true;
            // The other direction has the sinks that come earlier.
            let sinks = first[index + 1..].iter().filter(|&&sink| !senders[sink as usize].contains(&source));
            sinks.for_each(|&sink| seek(&mut flows, sink));
            flows.is_source[exit(source) as usize] = false;
        }
        first.iter().for_each(|&agent| flows.is_source[entrance(agent) as usize] = true);
        for (index, &sink) in (first.len()..).zip(later) {
            proceed(index as u64, count as u64).then_some(())?;
            seek(&mut flows, sink);
            flows.is_source[entrance(sink) as usize] = true;
        }
        self.agents = Some(best);
        Some(())
    }
}
