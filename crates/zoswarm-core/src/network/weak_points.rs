//! This module finds the links and agents whose loss alone would break joint connectivity.
//!
//! With a node in the middle of each link, a weak point of either kind is a node that lies on every path from a root to
//! some agent, or on every path back: it is a dominator in the graph or in its reverse (Italiano, Laura and Santaroni,
//! 2012). That test cannot judge the root itself, so it is repeated from a second one.

use super::dominators::immediate_dominators;
use super::graph::Link;
use super::lasting_splits::surviving_arcs;
use super::topology::Network;

/// A mobile network with more pairs than this is not searched, since each pair would need memory.
pub const MOST_PAIRS: usize = 1_000_000;

#[derive(Debug, Default, PartialEq)]
pub struct WeakPoints {
    pub links: Vec<Link>,
    pub agents: Vec<u32>,
}

/// Finds the weak points of the links that lasting cuts leave in `round`. Those links must be strongly connected.
/// Returns `None` for a large mobile network.
pub fn weak_points(network: &Network, round: u64) -> Option<WeakPoints> {
    let graph = &network.graph;
    let agents = network.graph.agents();
    if graph.has_all_pairs() && graph.link_count() > MOST_PAIRS {
        return None;
    }

    let survives = surviving_arcs(network, round);
    let mut successors = vec![Vec::new(); agents + graph.link_count()];
    let mut predecessors = successors.clone();
    for (arc, from, to) in graph.all_arcs().filter(|(arc, ..)| survives(*arc)) {
        let middle = agents + graph.link_of(arc);
        for (from, to) in [(from, middle), (middle, to)] {
            successors[from].push(to as u32);
            predecessors[to].push(from as u32);
        }
    }
    let mut is_weak = vec![false; successors.len()];
    for root in (0..agents as u32).filter(|&agent| network.membership.has(agent as usize, round)).take(2) {
        for [ahead, behind] in [[&successors, &predecessors], [&predecessors, &successors]] {
            let dominators = immediate_dominators(ahead, behind, root);
            for first in &dominators[..agents] {
                // An agent's dominator is another agent, or a link and then the agent before that link.
                let above = std::iter::successors(*first, |node| dominators[*node as usize]);
                for node in above.take(2) {
                    if node != root {
                        is_weak[node as usize] = true;
                    }
                }
            }
        }
    }
    Some(WeakPoints {
        links: graph.links().zip(&is_weak[agents..]).filter(|(_, weak)| **weak).map(|(link, _)| link).collect(),
        agents: (0..agents as u32).filter(|&agent| is_weak[agent as usize]).collect(),
    })
}
