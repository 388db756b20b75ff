//! [`OpenLinks`] holds the links that are open in one round, with their weights.
//!
//! It is filled in three steps: the schedule or the caller opens links, the faults close some, and the rest are
//! weighed. Its buffers are reused from round to round.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::all_pairs::place_among_others;
use super::fault::{Fault, for_each_link};
use super::graph::{Graph, Link};
use super::schedule::{self, Candidates, Near, Phases, Schedule};
use super::weights::{OpenArc, Weights};

/// A column of weights counts as adding up to 1 within this much, which allows for rounding in a long sum.
const COLUMN_TOLERANCE: f64 = 1e-9;

/// Before a round's messages come, an agent knows which of its links are open, and their weights.
#[derive(Clone, Copy)]
pub struct Expected<'a> {
    pub(crate) own_weight: f64,
    /// These are the open arcs that lead to the agent, ordered by sender.
    pub arcs: &'a [OpenArc],
}

/// An agent sits out a round for one of these reasons. It is told so in that round, and no earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Absence {
    /// It is down by chance, for too short a time to make what it knows stale.
    Asleep,
    /// It is down for all the rounds of a fault, whatever the seed.
    Crashed,
}

#[derive(Clone, Default)]
pub struct OpenLinks {
    /// The open arcs that lead to agent `i` are `arcs[offsets[i]..offsets[i + 1]]`.
    offsets: Vec<u32>,
    /// The open arcs are ordered by receiver, then by sender.
    pub arcs: Vec<OpenArc>,
    /// This gives the receiver of each entry of `arcs`.
    receivers: Vec<u32>,
    /// Each agent gives its own state the weight that its open arcs leave of 1.
    pub own_weights: Vec<f64>,
    /// In a mobile network, the next two are about these links, and otherwise about those of the graph.
    near: Option<Near>,
    /// This tells for each link whether it is open.
    open: Vec<bool>,
    /// This tells for each arc whether a fault cuts it alone. It is empty while no fault does.
    cut_one_way: Vec<bool>,
    in_degrees: Vec<u32>,
    /// This is empty while all links work both ways, so that the out-degrees equal the in-degrees.
    out_degrees: Vec<u32>,
    /// Each entry is a link and a fault that holds it down. Where several faults do, the responsible one comes first. A
    /// link that is closed only because an agent is down is not listed.
    pub blocked: Vec<(u32, u16)>,
    /// Each entry is one arc of an undirected link, and a fault that cuts it.
    pub blocked_arcs: Vec<(u32, u16)>,
    /// Each entry is an agent that is down, asleep or crashed, and the first fault that took it down.
    pub crashed: Vec<(u32, u16)>,
    /// This has an entry for each agent, or is empty while no agent is down.
    absences: Vec<Option<Absence>>,
    buffers: schedule::Buffers,
}

impl OpenLinks {
    /// Returns the positions in [`OpenLinks::arcs`] of the arcs that lead to `agent`.
    ///
    /// # Panics
    ///
    /// Panics if there is no such agent.
    #[inline]
    pub fn incoming(&self, agent: usize) -> Range<usize> {
        self.offsets[agent] as usize..self.offsets[agent + 1] as usize
    }

    /// # Panics
    ///
    /// Panics if there is no such agent.
    #[inline]
    pub fn arcs_to(&self, agent: usize) -> &[OpenArc] {
        &self.arcs[self.incoming(agent)]
    }

    /// # Panics
    ///
    /// Panics if there is no such agent.
    #[inline]
    pub fn expected_by(&self, agent: usize) -> Expected<'_> {
        Expected { own_weight: self.own_weights[agent], arcs: self.arcs_to(agent) }
    }

    /// Yields the agent's own number for each open link that leaves it, with the link's receiver.
    ///
    /// # Panics
    ///
    /// Panics if there is no such agent, or if these links are not those of `graph`.
    pub fn open_from<'a>(&'a self, graph: &'a Graph, agent: usize) -> impl Iterator<Item = (u32, u32)> {
        let own = self.own_graph(graph);
        let open = (0..).zip(own.out_arcs(agent)).filter(move |(_, (arc, _))| self.carries(own, *arc as usize));
        open.map(move |(link, (_, to))| match self.near {
            None => (link, to),
            Some(_) => (place_among_others(agent as u32, to), to),
        })
    }

    /// Tells whether one of the arcs of `graph` is open.
    #[inline]
    pub fn is_open(&self, graph: &Graph, arc: usize, receiver: usize) -> bool {
        match self.near {
            None => self.carries(graph, arc),
            Some(_) => self.arcs_to(receiver).binary_search_by_key(&(arc as u32), |open| open.arc).is_ok(),
        }
    }

    /// Yields the sender and the receiver of each entry of [`OpenLinks::arcs`].
    pub fn ends(&self) -> impl Iterator<Item = Link> {
        self.arcs.iter().zip(&self.receivers).map(|(arc, &to)| (arc.from, to))
    }

    /// Returns the graph whose links and arcs `open` and `cut_one_way` are about.
    fn own_graph<'a>(&'a self, graph: &'a Graph) -> &'a Graph {
        self.near.as_ref().map_or(graph, |near| &near.graph)
    }

    /// Tells whether an arc of that graph is open.
    #[inline]
    fn carries(&self, own_graph: &Graph, arc: usize) -> bool {
        self.open[own_graph.link_of(arc)] && self.cut_one_way.get(arc) != Some(&true)
    }

    /// Returns the weight that `receiver` gives to the message of `sender`, or 0 if no arc between them is open.
    pub(crate) fn weight(&self, sender: usize, receiver: usize) -> f64 {
        let arcs = self.arcs_to(receiver);
        arcs.binary_search_by_key(&(sender as u32), |arc| arc.from).map_or(0.0, |position| arcs[position].weight)
    }

    pub(crate) fn out_degree(&self, agent: usize) -> u32 {
        *self.out_degrees.get(agent).unwrap_or(&self.in_degrees[agent])
    }

    /// Returns why `agent` is down, or `None` if it is up.
    #[inline]
    pub fn absence(&self, agent: usize) -> Option<Absence> {
        self.absences.get(agent).copied().flatten()
    }

    pub fn is_down(&self, agent: usize) -> bool {
        self.absence(agent).is_some()
    }

    pub(super) fn open_scheduled(&mut self, graph: &Graph, phases: &Phases, schedule: Schedule, seed: u64, round: u64) {
        self.near = phases.open(graph, seed, round, &mut self.open);
        let candidates = match &self.near {
            None => Candidates { graph, numbers: None, open: &mut self.open },
            Some(near) => Candidates { graph: &near.graph, numbers: Some(&near.numbers), open: &mut self.open },
        };
        schedule.pick(candidates, seed, round, phases.period().unwrap_or(1), &mut self.buffers);
        self.clear_faults();
    }

    /// Opens just the `chosen` links, in place of the schedule's.
    pub(super) fn open_chosen(&mut self, graph: &Graph, chosen: &[u32]) {
        self.open.clear();
        if graph.has_all_pairs() {
            let near =
                self.near.insert(Near::new(graph, chosen.iter().map(|&link| graph.link(link as usize)).collect()));
            self.open.resize(near.numbers.len(), true);
        } else {
            self.open.resize(graph.link_count(), false);
            for &link in chosen {
                self.open[link as usize] = true;
            }
        }
        self.clear_faults();
    }

    fn clear_faults(&mut self) {
        self.blocked.clear();
        self.blocked_arcs.clear();
        self.cut_one_way.clear();
        self.crashed.clear();
        self.absences.clear();
    }

    /// Closes the links that `fault` holds down, and looks only at the `listed` ones if there is a list. If the fault
    /// `lasts`, a link counts as blocked even in a round in which the schedule would not use it.
    pub(super) fn block(&mut self, held_down: &[bool], listed: Option<&[u32]>, fault: u16, lasts: bool) {
        if self.near.is_some() {
            return self.block_near(|link| held_down[link], fault, lasts);
        }
        let mut count = self.blocked.len();
        self.blocked.resize(count + listed.map_or(held_down.len(), <[u32]>::len), (0, fault));
        let blocked = &mut self.blocked[..];
        let open = &mut self.open[..];
        // Every link is written, and only a blocked one is counted, since a branch on a random failure is costly.
        for_each_link(listed, held_down.len(), |link| {
            blocked[count].0 = link as u32;
            count += usize::from(held_down[link] & (open[link] | lasts));
            open[link] &= !held_down[link];
        });
        self.blocked.truncate(count);
    }

    /// Does the same in a mobile network, where it asks `is_down` only about the pairs that are near each other.
    pub(super) fn block_near(&mut self, is_down: impl Fn(usize) -> bool, fault: u16, lasts: bool) {
        let numbers = self.near.iter().flat_map(|near| &near.numbers);
        for (open, &link) in self.open.iter_mut().zip(numbers) {
            if (*open || lasts) && is_down(link as usize) {
                self.blocked.push((link, fault));
                *open = false;
            }
        }
    }

    /// Closes the arcs on which these `senders` send over the links of a `fault`, which has this `number`.
    pub(super) fn cut_senders(&mut self, graph: &Graph, senders: &[u32], fault: &Fault, number: u16) {
        let own = self.near.as_ref().map_or(graph, |near| &near.graph);
        self.cut_one_way.resize(own.arcs(), false);
        for &sender in senders {
            for (own_arc, receiver) in own.out_arcs(sender as usize) {
                let arc = graph.find_arc(sender, receiver).expect("the network has each arc of a round");
                let link = graph.link_of(arc as usize);
                if !fault.touches_link(link) {
                    continue;
                }
                self.cut_one_way[own_arc as usize] = true;
                if graph.is_directed() {
                    self.blocked.push((link as u32, number));
                } else {
                    self.blocked_arcs.push((arc, number));
                }
            }
        }
    }

    /// Notes that `fault` takes `agent` down. If several faults do, a crash outranks sleep.
    pub(super) fn take_down(&mut self, graph: &Graph, agent: u32, fault: u16, absence: Absence) {
        self.absences.resize(graph.agents(), None);
        let known = &mut self.absences[agent as usize];
        if known.is_none() {
            self.crashed.push((agent, fault));
        }
        *known = Some(absence).max(*known);
    }

    pub(super) fn close_links_of_down_agents(&mut self, graph: &Graph) {
        if self.crashed.is_empty() {
            return;
        }
        let own = self.near.as_ref().map_or(graph, |near| &near.graph);
        for (open, (from, to)) in self.open.iter_mut().zip(own.links()) {
            *open &= self.absences[from as usize].is_none() && self.absences[to as usize].is_none();
        }
    }

    /// Lists the arcs of the links that are open, with their weights.
    pub(super) fn weigh(&mut self, graph: &Graph, weights: &Weights, round: u64) {
        self.list_arcs(graph);
        self.out_degrees.clear();
        if graph.is_directed() || !self.cut_one_way.is_empty() {
            self.out_degrees.resize(graph.agents(), 0);
            for arc in &self.arcs {
                self.out_degrees[arc.from as usize] += 1;
            }
        }
        weights.weigh(round, &mut self.arcs, &self.receivers, &self.in_degrees);
        self.own_weights.clear();
        self.own_weights.resize(graph.agents(), 1.0);
        // One pass sums each receiver's weights. The sum restarts at a new receiver without a branch.
        let mut receiver = 0;
        let mut given = 0.0;
        for (arc, &to) in self.arcs.iter().zip(&self.receivers) {
            given = select_unpredictable(to == receiver, given, 0.0) + arc.weight;
            receiver = to;
            self.own_weights[to as usize] = 1.0 - given;
        }
    }

    /// Lists the open arcs and counts the in-degrees. No branch depends on which links are open, since under random
    /// failures it would often be mispredicted: every arc is written, and only an open one is counted.
    pub(super) fn list_arcs(&mut self, network: &Graph) {
        let graph = self.near.as_ref().map_or(network, |near| &near.graph);
        self.offsets.resize(graph.agents() + 1, 0);
        self.arcs.resize(graph.arcs(), OpenArc::default());
        self.receivers.resize(graph.arcs(), 0);
        let arcs = &mut self.arcs[..];
        let receivers = &mut self.receivers[..];
        let (open, cut_one_way) = (&self.open[..], &self.cut_one_way[..]);
        let mut count = 0;
        for (agent, end) in self.offsets[1..].iter_mut().enumerate() {
            for arc in graph.in_arcs(agent) {
                arcs[count].from = graph.sender(arc) as u32;
                arcs[count].arc = arc as u32;
                receivers[count] = agent as u32;
                count += usize::from(open[graph.link_of(arc)] & (cut_one_way.get(arc) != Some(&true)));
            }
            *end = count as u32;
        }
        self.arcs.truncate(count);
        self.receivers.truncate(count);
        if self.near.is_some() {
            for (open, &to) in self.arcs.iter_mut().zip(&self.receivers) {
                open.arc = network.find_arc(open.from, to).expect("the network has each arc of a round");
            }
        }
        self.in_degrees.clear();
        self.in_degrees.extend(self.offsets[1..].iter().zip(&self.offsets).map(|(end, start)| end - start));
    }

    /// Tells whether each column of the weights adds up to 1. Each row always does.
    pub fn is_doubly_stochastic(&self) -> bool {
        let mut columns = self.own_weights.clone();
        for arc in &self.arcs {
            columns[arc.from as usize] += arc.weight;
        }
        columns.iter().all(|sum| (sum - 1.0).abs() <= COLUMN_TOLERANCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_metropolis_weights(graph: &Graph, chosen: &[u32]) -> OpenLinks {
        let mut links = OpenLinks::default();
        links.open_chosen(graph, chosen);
        links.weigh(graph, &Weights::Metropolis, 1);
        links
    }

    #[test]
    fn each_agent_of_a_star_keeps_what_its_open_links_leave() {
        let star = Graph::new(4, vec![(0, 1), (0, 2), (0, 3)], false);
        let whole = with_metropolis_weights(&star, &[0, 1, 2]);
        assert_eq!(whole.own_weights, [0.25, 0.75, 0.75, 0.75]);
        assert!(whole.is_doubly_stochastic());
        assert_eq!(with_metropolis_weights(&star, &[1]).own_weights, [0.5, 1.0, 0.5, 1.0]);
    }

    #[test]
    fn a_directed_ring_is_balanced_until_it_loses_a_link() {
        let ring = Graph::new(3, vec![(0, 1), (1, 2), (2, 0)], true);
        assert!(with_metropolis_weights(&ring, &[0, 1, 2]).is_doubly_stochastic());
        assert!(!with_metropolis_weights(&ring, &[0, 1]).is_doubly_stochastic());
    }
}
