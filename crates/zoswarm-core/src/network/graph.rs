//! The graph holds every link that is ever open, in compressed sparse rows.
//!
//! A link joins two agents, and an arc is one direction of a link. So a link has two arcs in an undirected graph, and
//! one in a directed graph. Links are numbered in ascending order, and arcs by receiver and then by sender.

use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// A link holds the positions of two agents. The sender comes first, or the lesser position in an undirected graph.
pub type Link = (u32, u32);

/// An agent knows only how many links lead to it and from it. It numbers each sort from 0, in the order of the agents
/// at their other ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct OwnLinks {
    first_arc_in: u32,
    pub(crate) incoming: u32,
    pub(crate) outgoing: u32,
}

impl OwnLinks {
    /// Returns the agent's own number for one of the graph's arcs that lead to it.
    #[inline]
    pub(crate) fn link_in(self, arc: u32) -> usize {
        (arc - self.first_arc_in) as usize
    }
}

pub struct Graph {
    directed: bool,
    links: Vec<Link>,
    /// The arcs that lead to agent `i` have the numbers `in_offsets[i]..in_offsets[i + 1]`.
    in_offsets: Vec<u32>,
    /// This and `arc_links` give the sender and the link of each arc.
    senders: Vec<u32>,
    arc_links: Vec<u32>,
    /// The arcs that leave agent `i` are `out_arcs[out_offsets[i]..out_offsets[i + 1]]`.
    out_offsets: Vec<u32>,
    /// Each entry is an arc's number and its receiver.
    out_arcs: Vec<(u32, u32)>,
}

impl Graph {
    /// Builds a graph, dropping self-loops and merging repeated links.
    ///
    /// # Panics
    ///
    /// Panics if a link names a position that is not below `agents`.
    pub fn new(agents: usize, mut links: Vec<Link>, directed: bool) -> Self {
        links.retain(|(from, to)| from != to);
        if !directed {
            for link in &mut links {
                *link = (link.0.min(link.1), link.0.max(link.1));
            }
        }
        links.sort_unstable();
        links.dedup();
        let two_way_links: &[Link] = if directed { &[] } else { &links };
        // Because the links are sorted, each receiver meets its senders in ascending order.
        let arcs = || {
            let forward = links.iter().copied().zip(0u32..);
            let backward = two_way_links.iter().map(|&(a, b)| (b, a)).zip(0u32..);
            forward.chain(backward)
        };
        let in_offsets = offsets(agents, arcs().map(|((_, to), _)| to));
        let out_offsets = offsets(agents, arcs().map(|((from, _), _)| from));
        let count = in_offsets[agents] as usize;
        let mut senders = vec![0; count];
        let mut arc_links = vec![0; count];
        let mut out_arcs = vec![(0, 0); count];
        let mut next_in = in_offsets.clone();
        let mut next_out = out_offsets.clone();
        for ((from, to), link) in arcs() {
            let arc = next_in[to as usize];
            senders[arc as usize] = from;
            arc_links[arc as usize] = link;
            next_in[to as usize] += 1;
        }
        for to in 0..agents {
            for arc in in_offsets[to]..in_offsets[to + 1] {
                let slot = &mut next_out[senders[arc as usize] as usize];
                out_arcs[*slot as usize] = (arc, to as u32);
                *slot += 1;
            }
        }
        Graph { directed, links, in_offsets, senders, arc_links, out_offsets, out_arcs }
    }

    pub fn agents(&self) -> usize {
        self.in_offsets.len() - 1
    }

    pub fn arcs(&self) -> usize {
        self.senders.len()
    }

    pub fn is_directed(&self) -> bool {
        self.directed
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Returns a link's number. In an undirected graph, its ends may come in either order.
    pub fn find_link(&self, (from, to): Link) -> Option<u32> {
        let link = if self.directed { (from, to) } else { (from.min(to), from.max(to)) };
        self.links.binary_search(&link).ok().map(|index| index as u32)
    }

    /// Returns the numbers of the arcs that lead to `agent`.
    ///
    /// # Panics
    ///
    /// Panics if there is no such agent.
    #[inline]
    pub fn in_arcs(&self, agent: usize) -> Range<usize> {
        self.in_offsets[agent] as usize..self.in_offsets[agent + 1] as usize
    }

    /// Returns the number and the receiver of each arc that leaves `agent`, in ascending order.
    ///
    /// # Panics
    ///
    /// Panics if there is no such agent.
    pub fn out_arcs(&self, agent: usize) -> &[(u32, u32)] {
        &self.out_arcs[self.out_offsets[agent] as usize..self.out_offsets[agent + 1] as usize]
    }

    /// Lists the agents that a link joins with `agent`, either way, in ascending order.
    ///
    /// # Panics
    ///
    /// Panics if there is no such agent.
    pub fn neighbours(&self, agent: usize) -> Vec<u32> {
        let mut neighbours = self.senders[self.in_arcs(agent)].to_vec();
        if self.directed {
            neighbours.extend(self.out_arcs(agent).iter().map(|&(_, receiver)| receiver));
            neighbours.sort_unstable();
            neighbours.dedup();
        }
        neighbours
    }

    /// # Panics
    ///
    /// Panics if there is no such agent.
    #[inline]
    pub fn own_links(&self, agent: usize) -> OwnLinks {
        let first_arc_in = self.in_offsets[agent];
        OwnLinks {
            first_arc_in,
            incoming: self.in_offsets[agent + 1] - first_arc_in,
            outgoing: self.out_offsets[agent + 1] - self.out_offsets[agent],
        }
    }

    /// # Panics
    ///
    /// Panics if there is no such arc.
    #[inline]
    pub fn sender(&self, arc: usize) -> usize {
        self.senders[arc] as usize
    }

    /// # Panics
    ///
    /// Panics if there is no such arc.
    #[inline]
    pub fn link_of(&self, arc: usize) -> usize {
        self.arc_links[arc] as usize
    }

    /// Yields every arc in order, as its number, its sender and its receiver.
    pub fn all_arcs(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.agents()).flat_map(move |to| self.in_arcs(to).map(move |arc| (arc, self.sender(arc), to)))
    }

    /// Returns the strongly connected components of the arcs that `passes` accepts. Each component is in ascending
    /// order, and they are ordered by their first members.
    pub(super) fn components(&self, passes: impl Fn(usize) -> bool) -> Vec<Vec<u32>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.agents(), 0);
        for _ in 0..self.agents() {
            graph.add_node(());
        }
        graph.extend_with_edges(
            self.all_arcs().filter(|(arc, ..)| passes(*arc)).map(|(_, from, to)| (from as u32, to as u32)),
        );
        let mut components = Vec::new();
        for nodes in kosaraju_scc(&graph) {
            let mut members: Vec<u32> = nodes.into_iter().map(|node| node.index() as u32).collect();
            members.sort_unstable();
            components.push(members);
        }
        components.sort_unstable();
        components
    }
}

/// Returns where each agent's row starts, and where the last one ends, given the agent that owns each entry.
fn offsets(agents: usize, owners: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut offsets = vec![0; agents + 1];
    for owner in owners {
        offsets[owner as usize + 1] += 1;
    }
    for agent in 0..agents {
        offsets[agent + 1] += offsets[agent];
    }
    offsets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arcs_are_numbered_by_receiver_and_then_by_sender() {
        let path = Graph::new(3, vec![(2, 1), (1, 1), (0, 1), (1, 0)], false);
        assert_eq!(path.links(), [(0, 1), (1, 2)]);
        assert_eq!(Vec::from_iter(path.all_arcs()), [(0, 1, 0), (1, 0, 1), (2, 2, 1), (3, 1, 2)]);
        assert_eq!([0, 1, 2, 3].map(|arc| path.link_of(arc)), [0, 0, 1, 1]);
        assert_eq!(path.out_arcs(1), [(0, 0), (3, 2)]);
    }

    #[test]
    fn a_one_way_link_joins_no_components() {
        let graph = Graph::new(4, vec![(0, 2), (2, 0), (2, 1), (1, 3), (3, 1)], true);
        assert_eq!(graph.components(|_| true), [[0, 2], [1, 3]]);
    }
}
