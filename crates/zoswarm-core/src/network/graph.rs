//! The graph holds every link that is ever open, in compressed sparse rows. That of a mobile network has all pairs, and
//! lists none.
//!
//! A link joins two agents, and an arc is one direction of a link. So a link has two arcs in an undirected graph, and
//! one in a directed graph. Links are numbered in ascending order, and arcs by receiver and then by sender.

use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::all_pairs::{AllPairs, other_at, place_among_others};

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

    /// In a complete graph, returns how many agents come after this one and before the sender of such an arc, if the
    /// first follows the last.
    pub(crate) fn agents_between(self, arc: u32) -> usize {
        let own_position = self.first_arc_in / self.incoming;
        (self.link_in(arc) + (self.incoming - own_position) as usize) % self.incoming as usize
    }
}

#[derive(Clone, Default)]
pub struct Graph {
    directed: bool,
    /// If this is there, it stands for all the lists below but the offsets.
    all_pairs: Option<AllPairs>,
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
        // One number is compared more quickly than a pair, and a mobile network sorts its links in every round.
        links.sort_unstable_by_key(|&(from, to)| u64::from(from) << 32 | u64::from(to));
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
        Graph { directed, all_pairs: None, links, in_offsets, senders, arc_links, out_offsets, out_arcs }
    }

    /// Makes the complete graph without listing its links.
    ///
    /// # Panics
    ///
    /// Panics if there are more agents than [`limits::MOBILE_AGENTS`](crate::limits::MOBILE_AGENTS).
    pub fn of_all_pairs(agents: usize, directed: bool) -> Self {
        assert!(agents <= crate::limits::MOBILE_AGENTS, "each arc needs a number");
        let agents = agents as u32;
        let offsets: Vec<u32> = (0..=agents).map(|agent| agent * agents.saturating_sub(1)).collect();
        let all_pairs = Some(AllPairs { agents, directed });
        Graph { directed, all_pairs, in_offsets: offsets.clone(), out_offsets: offsets, ..Graph::default() }
    }

    /// Makes the directed graph of just these `arcs`, which are in ascending order. It numbers them in the same order.
    pub(super) fn with_only(&self, arcs: &[u32]) -> Graph {
        Graph::new(self.agents(), arcs.iter().map(|&arc| self.ends(arc as usize)).collect(), true)
    }

    /// Tells whether it was made by [`Graph::of_all_pairs`]. To go through all its links may then take very long.
    pub fn has_all_pairs(&self) -> bool {
        self.all_pairs.is_some()
    }

    pub fn agents(&self) -> usize {
        self.in_offsets.len() - 1
    }

    pub fn arcs(&self) -> usize {
        self.in_offsets[self.agents()] as usize
    }

    pub fn is_directed(&self) -> bool {
        self.directed
    }

    pub fn link_count(&self) -> usize {
        self.all_pairs.map_or(self.links.len(), AllPairs::link_count)
    }

    /// # Panics
    ///
    /// May panic if there is no link of this number.
    #[inline]
    pub fn link(&self, number: usize) -> Link {
        self.all_pairs.map_or_else(|| self.links[number], |pairs| pairs.link(number as u32))
    }

    pub fn links(&self) -> impl ExactSizeIterator<Item = Link> {
        (0..self.link_count()).map(|number| self.link(number))
    }

    /// Returns a link's number. In an undirected graph, its ends may come in either order.
    pub fn find_link(&self, (from, to): Link) -> Option<u32> {
        if let Some(pairs) = self.all_pairs {
            return (from != to).then(|| pairs.link_number(from, to));
        }
        let link = if self.directed { (from, to) } else { (from.min(to), from.max(to)) };
        self.links.binary_search(&link).ok().map(|index| index as u32)
    }

    /// Returns the number of the arc from one agent to another.
    pub(crate) fn find_arc(&self, from: u32, to: u32) -> Option<u32> {
        if let Some(pairs) = self.all_pairs {
            return (from != to).then(|| pairs.arc_number(from, to));
        }
        let arcs = self.in_arcs(to as usize);
        self.senders[arcs.clone()].binary_search(&from).ok().map(|place| (arcs.start + place) as u32)
    }

    /// Returns the sender's own number for its link to another agent.
    pub(crate) fn find_link_out(&self, from: u32, to: u32) -> Option<u32> {
        if self.has_all_pairs() {
            return (from != to).then(|| place_among_others(from, to));
        }
        let own =
            &self.out_arcs[self.out_offsets[from as usize] as usize..self.out_offsets[from as usize + 1] as usize];
        own.binary_search_by_key(&to, |(_, receiver)| *receiver).ok().map(|place| place as u32)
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
    #[inline]
    pub fn out_arcs(&self, agent: usize) -> impl ExactSizeIterator<Item = (u32, u32)> {
        let first = self.out_offsets[agent];
        (first..self.out_offsets[agent + 1]).map(move |place| match self.all_pairs {
            None => self.out_arcs[place as usize],
            Some(pairs) => {
                let receiver = other_at(agent as u32, place - first);
                (pairs.arc_number(agent as u32, receiver), receiver)
            }
        })
    }

    /// Lists the agents that a link joins with `agent`, either way, in ascending order.
    ///
    /// # Panics
    ///
    /// Panics if there is no such agent.
    pub fn neighbours(&self, agent: usize) -> Vec<u32> {
        let mut neighbours = Vec::from_iter(self.in_arcs(agent).map(|arc| self.sender(arc) as u32));
        if self.directed {
            neighbours.extend(self.out_arcs(agent).map(|(_, receiver)| receiver));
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
        self.all_pairs.map_or_else(|| self.senders[arc], |pairs| pairs.arc(arc as u32).0) as usize
    }

    /// Returns an arc's sender and receiver.
    ///
    /// # Panics
    ///
    /// May panic if there is no such arc.
    pub fn ends(&self, arc: usize) -> Link {
        if let Some(pairs) = self.all_pairs {
            return pairs.arc(arc as u32);
        }
        let (first, second) = self.links[self.arc_links[arc] as usize];
        if self.senders[arc] == first { (first, second) } else { (second, first) }
    }

    /// # Panics
    ///
    /// Panics if there is no such arc.
    #[inline]
    pub fn link_of(&self, arc: usize) -> usize {
        let Some(pairs) = self.all_pairs else { return self.arc_links[arc] as usize };
        let (from, to) = pairs.arc(arc as u32);
        pairs.link_number(from, to) as usize
    }

    /// Yields every arc in order, as its number, its sender and its receiver.
    pub fn all_arcs(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.agents()).flat_map(move |to| self.in_arcs(to).map(move |arc| (arc, self.sender(arc), to)))
    }

    /// Returns the strongly connected components of the arcs that `passes` accepts. Each component is in ascending
    /// order, and they are ordered by their first members.
    pub(super) fn components(&self, passes: impl Fn(usize) -> bool) -> Vec<Vec<u32>> {
        if let Some(pairs) = self.all_pairs {
            return pairs.components(|from, to| passes(pairs.arc_number(from, to) as usize));
        }
        let mut graph = DiGraph::<(), ()>::with_capacity(self.agents(), self.arcs());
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
        assert_eq!(Vec::from_iter(path.links()), [(0, 1), (1, 2)]);
        assert_eq!(Vec::from_iter(path.all_arcs()), [(0, 1, 0), (1, 0, 1), (2, 2, 1), (3, 1, 2)]);
        assert_eq!([0, 1, 2, 3].map(|arc| path.link_of(arc)), [0, 0, 1, 1]);
        assert_eq!(Vec::from_iter(path.out_arcs(1)), [(0, 0), (3, 2)]);
    }

    #[test]
    fn a_graph_of_all_pairs_answers_as_the_listed_complete_graph_does() {
        for (agents, directed) in [(1, false), (2, true), (7, false), (7, true)] {
            let pairs = Vec::from_iter((0..agents).flat_map(|from| (0..agents).map(move |to| (from, to))));
            let answers = |graph: Graph| {
                let of_pair = |&(from, to): &Link| {
                    [graph.find_link((from, to)), graph.find_arc(from, to), graph.find_link_out(from, to)]
                };
                let of_arc = |arc| (graph.ends(arc), graph.sender(arc), graph.link_of(arc));
                let of_agent = |agent| (graph.in_arcs(agent), Vec::from_iter(graph.out_arcs(agent)));
                (
                    Vec::from_iter(graph.links()),
                    Vec::from_iter(pairs.iter().map(of_pair)),
                    Vec::from_iter((0..graph.arcs()).map(of_arc)),
                    Vec::from_iter((0..graph.agents()).map(of_agent)),
                    [2, 3, 5, 7].map(|step| graph.components(|arc| arc % step == 1)),
                )
            };
            let listed = Graph::new(agents as usize, pairs.clone(), directed);
            assert_eq!(answers(Graph::of_all_pairs(agents as usize, directed)), answers(listed));
        }
    }

    #[test]
    fn the_largest_graph_of_all_pairs_can_number_its_last_link() {
        let agents = crate::limits::MOBILE_AGENTS as u32;
        let graph = Graph::of_all_pairs(agents as usize, false);
        assert_eq!([0, graph.link_count() - 1].map(|link| graph.link(link)), [(0, 1), (agents - 2, agents - 1)]);
        assert_eq!(graph.link_of(graph.arcs() - 1), graph.link_count() - 1);
    }

    #[test]
    fn a_one_way_link_joins_no_components() {
        let graph = Graph::new(4, vec![(0, 2), (2, 0), (2, 1), (1, 3), (3, 1)], true);
        assert_eq!(graph.components(|_| true), [[0, 2], [1, 3]]);
    }
}
