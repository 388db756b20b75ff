//! A graph in compressed rows. A link joins two agents; an arc is one direction of a link.

use std::ops::Range;

/// Two agents' positions: from and to, or the lesser first in an undirected graph.
pub type Link = (u32, u32);

/// What an agent knows of the graph: how many links lead to it and from it. It numbers each sort from 0, in the order of
/// the agents at their other ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct OwnLinks {
    first_arc_in: u32,
    pub incoming: u32,
    pub outgoing: u32,
}

impl OwnLinks {
    /// The agent's own number for one of the graph's arcs that lead to it.
    pub fn link_in(self, arc: u32) -> usize {
        (arc - self.first_arc_in) as usize
    }
}

pub struct Graph {
    directed: bool,
    links: Vec<Link>,
    /// Arcs are numbered by receiver, then by sender.
    in_offsets: Vec<u32>,
    senders: Vec<u32>,
    arc_links: Vec<u32>,
    out_offsets: Vec<u32>,
    /// `(arc, receiver)`, by sender.
    out_arcs: Vec<(u32, u32)>,
}

impl Graph {
    /// Drops self-loops and merges repeated links.
    pub fn new(agents: usize, mut links: Vec<Link>, directed: bool) -> Self {
        links.retain(|(from, to)| from != to);
        if !directed {
            links.iter_mut().for_each(|link| *link = (link.0.min(link.1), link.0.max(link.1)));
        }
        links.sort_unstable();
        links.dedup();
        // Sorted links give each receiver its senders in ascending order.
        let arcs = || {
            let forward = links.iter().copied().zip(0u32..);
            forward.clone().chain(forward.filter(|_| !directed).map(|((a, b), link)| ((b, a), link)))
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

    pub fn find_link(&self, (from, to): Link) -> Option<u32> {
        let link = if self.directed { (from, to) } else { (from.min(to), from.max(to)) };
        self.links.binary_search(&link).ok().map(|index| index as u32)
    }

    #[inline(always)]
    pub fn in_arcs(&self, agent: usize) -> Range<usize> {
        self.in_offsets[agent] as usize..self.in_offsets[agent + 1] as usize
    }

    /// `(arc, receiver)` in ascending order.
    pub fn out_arcs(&self, agent: usize) -> &[(u32, u32)] {
        &self.out_arcs[self.out_offsets[agent] as usize..self.out_offsets[agent + 1] as usize]
    }

    #[inline]
    pub fn own_links(&self, agent: usize) -> OwnLinks {
        let first_arc_in = self.in_offsets[agent];
        OwnLinks {
            first_arc_in,
            incoming: self.in_offsets[agent + 1] - first_arc_in,
            outgoing: self.out_offsets[agent + 1] - self.out_offsets[agent],
        }
    }

    #[inline(always)]
    pub fn sender(&self, arc: usize) -> usize {
        self.senders[arc] as usize
    }

    #[inline(always)]
    pub fn link_of(&self, arc: usize) -> usize {
        self.arc_links[arc] as usize
    }

    /// `(arc, sender, receiver)` of every arc.
    pub fn all_arcs(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.agents()).flat_map(move |to| self.in_arcs(to).map(move |arc| (arc, self.sender(arc), to)))
    }

    /// The strongly connected components over the arcs that pass, each in order, by first member.
    pub fn components(&self, passes: impl Fn(usize) -> bool) -> Vec<Vec<u32>> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(self.agents(), 0);
        (0..self.agents()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(
            self.all_arcs().filter(|(arc, ..)| passes(*arc)).map(|(_, from, to)| (from as u32, to as u32)),
        );
        let positions =
            |nodes: Vec<petgraph::graph::NodeIndex>| nodes.into_iter().map(|node| node.index() as u32).collect();
        let mut components: Vec<Vec<u32>> = petgraph::algo::kosaraju_scc(&graph).into_iter().map(positions).collect();
        components.iter_mut().for_each(|component| component.sort_unstable());
        components.sort_unstable();
        components
    }
}

fn offsets(agents: usize, owners: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut offsets = vec![0; agents + 1];
    owners.for_each(|owner| offsets[owner as usize + 1] += 1);
    (0..agents).for_each(|agent| offsets[agent + 1] += offsets[agent]);
    offsets
}
