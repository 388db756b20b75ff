//! The links that are open in one round, with their weights.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::fault::for_each_link;
use super::graph::Graph;
use super::schedule::{self, Phases, Schedule};
use super::weights::{OpenArc, Weights};

/// What an agent knows of a round's messages before they come: which of its links are open, and their weights.
#[derive(Clone, Copy)]
pub struct Expected<'a> {
    pub own_weight: f64,
    /// By sender.
    pub arcs: &'a [OpenArc],
}

/// Why an agent sits out a round. It is told so in that round, and no earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Absence {
    /// It is down by chance, for too short a time to make what it knows stale.
    Asleep,
    Crashed,
}

#[derive(Clone, Default)]
pub struct OpenLinks {
    offsets: Vec<u32>,
    /// By receiver, then by sender.
    pub arcs: Vec<OpenArc>,
    /// Of each of those.
    receivers: Vec<u32>,
    pub own_weights: Vec<f64>,
    /// For each link of the graph.
    pub open: Vec<bool>,
    in_degrees: Vec<u32>,
    /// Empty where they equal the in-degrees.
    out_degrees: Vec<u32>,
    /// `(link, fault)` of each link that a fault holds down, the responsible fault first. Links at a crashed agent are not listed.
    pub blocked: Vec<(u32, u16)>,
    /// `(agent, fault)` of each agent that is down.
    pub crashed: Vec<(u32, u16)>,
    /// Empty while no agent is down.
    absences: Vec<Option<Absence>>,
    buffers: schedule::Buffers,
}

impl OpenLinks {
    /// Where an agent's incoming arcs are in [`OpenLinks::arcs`].
    #[inline(always)]
    pub fn incoming(&self, agent: usize) -> Range<usize> {
        self.offsets[agent] as usize..self.offsets[agent + 1] as usize
    }

    #[inline(always)]
    pub fn arcs_to(&self, agent: usize) -> &[OpenArc] {
        &self.arcs[self.incoming(agent)]
    }

    #[inline]
    pub fn expected_by(&self, agent: usize) -> Expected<'_> {
        Expected { own_weight: self.own_weights[agent], arcs: self.arcs_to(agent) }
    }

    /// An agent's own number for each of its open links out, with the link's receiver.
    pub fn open_from(&self, graph: &Graph, agent: usize) -> impl Iterator<Item = (u32, u32)> {
        let open = (0..).zip(graph.out_arcs(agent)).filter(|(_, (arc, _))| self.open[graph.link_of(*arc as usize)]);
        open.map(|(link, &(_, receiver))| (link, receiver))
    }

    pub fn out_degree(&self, agent: usize) -> u32 {
        *self.out_degrees.get(agent).unwrap_or(&self.in_degrees[agent])
    }

    /// `None` for an agent that is up.
    #[inline]
    pub fn absence(&self, agent: usize) -> Option<Absence> {
        self.absences.get(agent).copied().flatten()
    }

    pub fn is_down(&self, agent: usize) -> bool {
        self.absence(agent).is_some()
    }

    pub(super) fn open_scheduled(&mut self, graph: &Graph, phases: &Phases, schedule: Schedule, seed: u64, round: u64) {
        schedule::open_scheduled(graph, phases, schedule, seed, round, &mut self.open, &mut self.buffers);
        self.clear_faults();
    }

    pub(super) fn open_chosen(&mut self, graph: &Graph, chosen: &[u32]) {
        self.open.clear();
        self.open.resize(graph.links().len(), false);
        chosen.iter().for_each(|&link| self.open[link as usize] = true);
        self.clear_faults();
    }

    fn clear_faults(&mut self) {
        self.blocked.clear();
        self.crashed.clear();
        self.absences.clear();
    }

    /// Closes the links that `fault` holds down, among those `listed` if it lists any. One that `lasts` blocks a link even
    /// in rounds when the schedule would not use it.
    pub(super) fn block(&mut self, held_down: &[bool], listed: Option<&[u32]>, fault: u16, lasts: bool) {
        let mut count = self.blocked.len();
        self.blocked.resize(count + listed.map_or(held_down.len(), <[u32]>::len), (0, fault));
        let (blocked, open) = (&mut self.blocked[..], &mut self.open[..]);
        // Written whether blocked or not, since a branch on a random failure is costly.
        for_each_link(listed, held_down.len(), |link| {
            blocked[count].0 = link as u32;
            count += usize::from(held_down[link] & (open[link] | lasts));
            open[link] &= !held_down[link];
        });
        self.blocked.truncate(count);
    }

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
        for (open, &(from, to)) in self.open.iter_mut().zip(graph.links()) {
            *open &= self.absences[from as usize].is_none() && self.absences[to as usize].is_none();
        }
    }

    /// Lists the arcs of the links that are open, with their weights.
    pub(super) fn weigh(&mut self, graph: &Graph, weights: &Weights, round: u64) {
        self.list_arcs(graph);
        if graph.is_directed() {
            self.out_degrees.clear();
            self.out_degrees.resize(graph.agents(), 0);
            self.arcs.iter().for_each(|arc| self.out_degrees[arc.from as usize] += 1);
        }
        weights.weigh(round, &mut self.arcs, &self.receivers, &self.in_degrees);
        self.own_weights.clear();
        self.own_weights.resize(graph.agents(), 1.0);
        let (mut receiver, mut given) = (0, 0.0);
        for (arc, &to) in self.arcs.iter().zip(&self.receivers) {
            given = select_unpredictable(to == receiver, given, 0.0) + arc.weight;
            receiver = to;
            self.own_weights[to as usize] = 1.0 - given;
        }
    }

    /// No branch depends on which links are open, since under random failures each would be mispredicted.
    fn list_arcs(&mut self, graph: &Graph) {
        self.offsets.resize(graph.agents() + 1, 0);
        self.arcs.resize(graph.arcs(), OpenArc::default());
        self.receivers.resize(graph.arcs(), 0);
        let (arcs, receivers, open) = (&mut self.arcs[..], &mut self.receivers[..], &self.open[..]);
        let mut count = 0;
        for (agent, end) in self.offsets[1..].iter_mut().enumerate() {
            for arc in graph.in_arcs(agent) {
                let from = graph.sender(arc) as u32;
                (arcs[count].from, arcs[count].arc, receivers[count]) = (from, arc as u32, agent as u32);
                count += usize::from(open[graph.link_of(arc)]);
            }
            *end = count as u32;
        }
        self.arcs.truncate(count);
        self.receivers.truncate(count);
        self.in_degrees.clear();
        self.in_degrees.extend(self.offsets[1..].iter().zip(&self.offsets).map(|(end, start)| end - start));
    }

    pub fn is_doubly_stochastic(&self) -> bool {
        let mut columns = self.own_weights.clone();
        self.arcs.iter().for_each(|arc| columns[arc.from as usize] += arc.weight);
        columns.iter().all(|sum| (sum - 1.0).abs() <= 1e-9)
    }
}
