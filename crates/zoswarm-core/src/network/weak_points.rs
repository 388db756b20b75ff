//! The links and agents whose loss alone would break joint connectivity.

use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Reversed;

use super::lasting_splits::surviving_arcs;
use super::{Link, Network};

/// Dominators take quadratic time at worst, so larger graphs are not searched.
const MOST_ARCS: usize = 50_000;

#[derive(Debug, Default, PartialEq)]
pub struct WeakPoints {
    pub links: Vec<Link>,
    pub agents: Vec<u32>,
}

/// For the links that lasting cuts leave in `round`, which must be strongly connected. `None` if they are too many.
///
/// With a node in the middle of each link, both kinds of weak point are nodes that lie on every path
/// between the first agent and some other, one way or the other: dominators. A second root judges the first.
pub fn weak_points(network: &Network, round: u64) -> Option<WeakPoints> {
    let graph = &network.graph;
    let agents = network.graph.agents();
    if graph.arcs() > MOST_ARCS {
        return None;
    }
    let alive = surviving_arcs(network, round);
    let mut split = DiGraph::<(), ()>::new();
    (0..agents + graph.links().len()).for_each(|_| _ = split.add_node(()));
    for (arc, from, to) in graph.all_arcs().filter(|(arc, ..)| alive.as_ref().is_none_or(|alive| alive[*arc])) {
        let middle = (agents + graph.link_of(arc)) as u32;
        split.extend_with_edges([(from as u32, middle), (middle, to as u32)]);
    }
    let mut is_weak = vec![false; split.node_count()];
    for root in (0..agents.min(2)).map(NodeIndex::new) {
        for tree in [dominators::simple_fast(&split, root), dominators::simple_fast(Reversed(&split), root)] {
            for agent in (0..agents).map(NodeIndex::new) {
                // An agent's dominator is another agent, or a link and then the agent before that link.
                let above =
                    std::iter::successors(tree.immediate_dominator(agent), |node| tree.immediate_dominator(*node));
                above.take(2).filter(|node| *node != root).for_each(|node| is_weak[node.index()] = true);
            }
        }
    }
    Some(WeakPoints {
        links: graph.links().iter().zip(&is_weak[agents..]).filter(|(_, weak)| **weak).map(|(link, _)| *link).collect(),
        agents: (0..agents as u32).filter(|&agent| is_weak[agent as usize]).collect(),
    })
}
