//! This module finds the fewest links, and the fewest agents, whose loss splits a network.
//!
//! By Menger's theorem, the least cut between two sides has as many links or agents as there are disjoint paths between
//! them, so each candidate is a maximum flow with unit capacities. The agents are taken in an order, and most flows run
//! from all earlier agents to the next one (Even, 1975).
//!
//! A dense graph takes very many flows for its agents. There a [quicker search](super::disjoint_paths) first tries to show
//! that a flow would find nothing.

use std::collections::HashSet;
use std::sync::Arc;

use rand::seq::SliceRandom;
use xxhash_rust::xxh3::xxh3_128;

use super::disjoint_paths::{Agents, DenseGraph};
use super::flow::{FlowNetwork, UNLIMITED};
use super::graph::Graph;
use super::lasting_splits::surviving_arcs;
use super::links::OpenLinks;
use super::scheduler::Scheduler;
use super::topology::Network;
use super::traffic::Traffic;
use crate::random::{Key, Purpose};

/// Each cut is `None` if no loss of its kind splits the network, and empty if the network is split already.
#[derive(Default)]
pub struct LeastCuts {
    /// The links are given by their numbers in the graph.
    pub links: Option<Vec<u32>>,
    /// The loss of these agents splits the remaining ones.
    pub agents: Option<Vec<u32>>,
}

/// This callback gets the work that is done and the work in all, and returns whether to go on.
pub type Proceed<'a> = &'a mut dyn FnMut(u64, u64) -> bool;

/// Finds the least cuts of the links that the schedule opens within `rounds`, less those that lasting cuts and crashes
/// take. Returns `None` if `proceed` stopped it.
pub fn to_split(network: &Network, seed: u64, rounds: u64, proceed: Proceed) -> Option<LeastCuts> {
    let graph = &network.graph;
    let rounds_to_play = network.period().map_or(rounds, |period| rounds.min(period as u64));
    let mut opens = vec![false; graph.arcs()];
    let mut unopened = graph.arcs();
    let mut links = OpenLinks::default();
    for round in 1..=rounds_to_play {
        if !proceed(round, rounds_to_play) {
            return None;
        }
        network.open_scheduled(seed, round, &mut links);
        links.list_arcs(graph);
        for open in &links.arcs {
            unopened -= usize::from(!std::mem::replace(&mut opens[open.arc as usize], true));
        }
        if unopened == 0 {
            break;
        }
    }
    let survives = surviving_arcs(network, rounds);
    let present: Vec<bool> = (0..graph.arcs()).map(|arc| opens[arc] && survives(arc)).collect();
    let members = (0..graph.agents() as u32).filter(|&agent| network.membership.has(agent as usize, rounds));
    let mut cuts = LeastCuts::default();
    cuts.improve(graph, &present, &Vec::from_iter(members), proceed)?;
    Some(cuts)
}

/// Finds the least cuts after which some `window` rounds in a row are not connected together, under this seed's faults.
/// Returns `None` if `proceed` stopped it.
pub fn to_exceed(network: &Arc<Network>, seed: u64, rounds: u64, window: u64, proceed: Proceed) -> Option<LeastCuts> {
    let graph = &network.graph;
    let window = window.min(rounds);
    let rounds = match network.period() {
        // Without faults, the windows that start in later periods are repeats.
        Some(period) if network.faults.is_empty() => rounds.min(window + period as u64),
        _ => rounds,
    };
    let mut scheduler = Scheduler::new(network.clone(), seed);
    let mut traffic = Traffic::default();
    let mut last_delivery = vec![0; graph.arcs()];
    let mut last_change = 0;
    let mut seen = HashSet::new();
    let mut cuts = LeastCuts::default();
    for round in 1..=rounds {
        if !proceed(round, rounds) {
            return None;
        }
        scheduler.advance(&mut traffic);
        if !traffic.repeats {
            last_change = round;
        }
        for arc in traffic.delivering_arcs() {
            last_delivery[arc] = round;
        }
        if round < window || (traffic.repeats && round >= last_change + window) {
            continue;
        }
        let present: Vec<bool> = last_delivery.iter().map(|last| last + window > round).collect();
        // Each distinct set of arcs is searched only once.
        let belongs =
            |agent: &u32| [round + 1 - window, round].iter().all(|&end| network.membership.has(*agent as usize, end));
        let members: Vec<u32> = (0..graph.agents() as u32).filter(belongs).collect();
        if seen.insert([xxh3_128(bytemuck::cast_slice(&present)), xxh3_128(bytemuck::cast_slice(&members))]) {
            cuts.improve(graph, &present, &members, &mut |_, _| proceed(round, rounds))?;
        }
        if cuts.links.as_ref().is_some_and(Vec::is_empty) {
            break;
        }
    }
    Some(cuts)
}

impl LeastCuts {
    /// Takes any smaller cuts that the `present` arcs have among the `members`. A cut may hold in one direction only, so both are tried.
    /// This and the two methods below return `None` if `proceed` stopped them.
    fn improve(&mut self, graph: &Graph, present: &[bool], members: &[u32], proceed: Proceed) -> Option<()> {
        let mut order = members.to_vec();
        // In a random order, an agent soon has earlier ones near it, which keeps the augmenting paths short.
        order.shuffle(&mut Key::new(0, Purpose::Diagnosis).stream());
        let mut links = Vec::new();
        let mut forward = Vec::new();
        for (arc, from, to) in graph.all_arcs() {
            if present[arc] {
                links.push(graph.link_of(arc) as u32);
                forward.push((from as u32, to as u32));
            }
        }
        let backward = forward.iter().map(|&(from, to)| (to, from)).collect();
        let is_mutual = |&(from, to): &(u32, u32)| graph.find_arc(to, from).is_some_and(|arc| present[arc as usize]);
        let directions = if forward.iter().all(is_mutual) { 1 } else { 2 };
        for arcs in [forward, backward].iter().take(directions) {
            self.improve_links(graph.agents(), arcs, &links, &order, proceed)?;
            self.improve_agents(graph.agents(), arcs, &order, proceed)?;
        }
        if let Some(links) = &mut self.links {
            links.sort_unstable();
        }
        if let Some(agents) = &mut self.agents {
            agents.sort_unstable();
        }
        Some(())
    }

    /// Takes any smaller cut of links. Any cut has the first agent on one side, and so parts some agent from all that
    /// come before it. `links` has the link of each of the `arcs`.
    fn improve_links(
        &mut self,
        agents: usize,
        arcs: &[(u32, u32)],
        links: &[u32],
        order: &[u32],
        proceed: Proceed,
    ) -> Option<()> {
        let mut flows = FlowNetwork::new(agents, arcs.iter().map(|&(from, to)| (from, to, 1)));
        for (index, pair) in order.windows(2).enumerate() {
            if !proceed(index as u64, order.len() as u64) {
                return None;
            }
            flows.is_source[pair[0] as usize] = true;
            if let Some(cut) = flows.cut_below(pair[1], self.links.as_ref().map_or(usize::MAX, Vec::len)) {
                self.links = Some(cut.into_iter().map(|arc| links[arc]).collect());
            }
        }
        Some(())
    }

    /// Takes any smaller cut of agents. A set of fewer than `k` agents that splits the rest parts two of the first `k`,
    /// or a later agent from all that come before it (Even, 1975).
    fn improve_agents(&mut self, count: usize, arcs: &[(u32, u32)], order: &[u32], proceed: Proceed) -> Option<()> {
        let mut senders = vec![Vec::new(); count];
        for &(from, to) in arcs {
            senders[to as usize].push(from);
        }
        // An agent's senders part it from any member that is not among them, so the fewest senders are a first cut.
        let mut members = order.to_vec();
        members.sort_unstable();
        let parts_any = |senders: &&Vec<u32>| {
            senders.iter().filter(|sender| members.binary_search(sender).is_ok()).count() + 1 < members.len()
        };
        let fewest = members.iter().map(|&agent| &senders[agent as usize]).filter(parts_any).min_by_key(|it| it.len());
        let Some(fewest) = fewest else { return Some(()) };
        let mut best = match self.agents.take() {
            Some(known) if known.len() <= fewest.len() => known,
            _ => fewest.clone(),
        };
        // Each agent is an edge from its entrance to its exit. Those edges come first, so each has its agent's number.
        let entrance = |agent: u32| 2 * agent;
        let exit = |agent: u32| 2 * agent + 1;
        let agents = (0..count as u32).map(|agent| (entrance(agent), exit(agent), 1));
        let between = arcs.iter().map(|&(from, to)| (exit(from), entrance(to), UNLIMITED));
        let mut flows = FlowNetwork::new(2 * count, agents.chain(between));
        let dense = DenseGraph::new(count, arcs);
        let seek = |flows: &mut FlowNetwork, sink: u32, best: &mut Vec<u32>| {
            if let Some(cut) = flows.cut_below(entrance(sink), best.len()) {
                *best = cut.into_iter().map(|agent| agent as u32).collect();
            }
        };
        let (first, later) = order.split_at(best.len().min(order.len()));
        for (index, &source) in first.iter().enumerate() {
            if !proceed(index as u64, count as u64) {
                return None;
            }
            flows.is_source[exit(source) as usize] = true;
            // The pass over the reversed arcs tries the sinks that come earlier.
            for &sink in first[index + 1..].iter().filter(|&&sink| !senders[sink as usize].contains(&source)) {
                if !dense.as_ref().is_some_and(|dense| dense.joins(source, sink, best.len())) {
                    seek(&mut flows, sink, &mut best);
                }
            }
            flows.is_source[exit(source) as usize] = false;
        }
        let mut earlier = Agents::none(count);
        for &agent in first {
            flows.is_source[entrance(agent) as usize] = true;
            earlier.insert(agent);
        }
        for (index, &sink) in (first.len()..).zip(later) {
            if !proceed(index as u64, count as u64) {
                return None;
            }
            if !dense.as_ref().is_some_and(|dense| dense.joins_all(&earlier, sink, best.len())) {
                seek(&mut flows, sink, &mut best);
            }
            flows.is_source[entrance(sink) as usize] = true;
            earlier.insert(sink);
        }
        self.agents = Some(best);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn least_cuts(agents: usize, links: Vec<(u32, u32)>) -> LeastCuts {
        let graph = Graph::new(agents, links, false);
        let mut cuts = LeastCuts::default();
        cuts.improve(&graph, &vec![true; graph.arcs()], &Vec::from_iter(0..agents as u32), &mut |_, _| true).unwrap();
        cuts
    }

    #[test]
    fn the_petersen_graph_takes_three_links_or_three_agents() {
        let links = (0..5).flat_map(|i| [(i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5)]);
        let cuts = least_cuts(10, links.collect());
        assert_eq!(cuts.links.unwrap().len(), 3);
        assert_eq!(cuts.agents.unwrap().len(), 3);
    }

    #[test]
    fn two_triangles_part_at_the_agent_that_they_share() {
        let cuts = least_cuts(5, vec![(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)]);
        assert_eq!(cuts.links.unwrap().len(), 2);
        assert_eq!(cuts.agents, Some(vec![2]));
    }

    #[test]
    fn no_loss_of_agents_splits_a_complete_graph() {
        assert_eq!(least_cuts(3, vec![(0, 1), (0, 2), (1, 2)]).agents, None);
    }
}
