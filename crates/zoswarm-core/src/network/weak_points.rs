//! This module finds the links and agents whose loss alone would break joint connectivity.
//!
//! With a node in the middle of each link, a weak point of either kind is a node that lies on every path from a root to
//! some agent, or on every path back: it is a dominator in the graph or in its reverse (Italiano, Laura and Santaroni,
//! 2012). That test cannot judge the root itself, so it is repeated from a second one.

use super::dominators::immediate_dominators;
use super::graph::Link;
use super::lasting_splits::surviving_arcs;
use super::topology::Network;

#[derive(Debug, Default, PartialEq)]
pub struct WeakPoints {
    pub links: Vec<Link>,
    pub agents: Vec<u32>,
}

/// Finds the weak points of the links that lasting cuts leave in `round`. Those links must be strongly connected.
pub fn weak_points(network: &Network, round: u64) -> WeakPoints {
    let graph = &network.graph;
    let agents = network.graph.agents();

    let alive = surviving_arcs(network, round);
    let mut successors = vec![Vec::new(); agents + graph.links().len()];
    let mut predecessors = successors.clone();
    for (arc, from, to) in graph.all_arcs().filter(|(arc, ..)| alive.as_ref().is_none_or(|alive| alive[*arc])) {
        let middle = agents + graph.link_of(arc);
        for (from, to) in [(from, middle), (middle, to)] {
            successors[from].push(to as u32);
            predecessors[to].push(from as u32);
        }
    }
    let mut is_weak = vec![false; successors.len()];
    for root in 0..agents.min(2) as u32 {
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
    WeakPoints {
        links: graph.links().iter().zip(&is_weak[agents..]).filter(|(_, weak)| **weak).map(|(link, _)| *link).collect(),
        agents: (0..agents as u32).filter(|&agent| is_weak[agent as usize]).collect(),
    }
}
