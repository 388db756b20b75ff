//! The links that are open in one round, with their weights.

use std::ops::Range;

use super::graph::Graph;
use super::schedule::{self, Phases, Schedule};
use super::weights::Weights;

#[derive(Clone, Copy, Debug, Default)]
pub struct OpenArc {
    pub from: u32,
    /// The arc's number in the graph.
    pub arc: u32,
    pub weight: f64,
}

#[derive(Clone, Default)]
pub struct OpenLinks {
    offsets: Vec<u32>,
    /// By receiver, then by sender.
    pub arcs: Vec<OpenArc>,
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
    down: Vec<bool>,
    buffers: schedule::Buffers,
}

impl OpenLinks {
    /// Where an agent's incoming arcs are in [`OpenLinks::arcs`].
    #[inline(always)]
    pub fn incoming(&self, agent: usize) -> Range<usize> {
        self.offsets[agent] as usize..self.offsets[agent + 1] as usize
    }

    pub fn out_degree(&self, agent: usize) -> u32 {
        *self.out_degrees.get(agent).unwrap_or(&self.in_degrees[agent])
    }

    #[inline(always)]
    pub fn is_down(&self, agent: usize) -> bool {
        self.down.get(agent) == Some(&true)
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
        self.down.clear();
    }

    pub(super) fn take_down(&mut self, graph: &Graph, agent: u32, fault: u16) {
        self.down.resize(graph.agents(), false);
        if !std::mem::replace(&mut self.down[agent as usize], true) {
            self.crashed.push((agent, fault));
        }
    }

    pub(super) fn close_links_of_down_agents(&mut self, graph: &Graph) {
        if self.crashed.is_empty() {
            return;
        }
        for (open, &(from, to)) in self.open.iter_mut().zip(graph.links()) {
            *open &= !self.down[from as usize] && !self.down[to as usize];
        }
    }

    /// Lists the arcs of the links that are open, with their weights.
    pub(super) fn weigh(&mut self, graph: &Graph, weights: &Weights, round: u64) {
        let mut count = 0;
        self.offsets.resize(graph.agents() + 1, 0);
        self.in_degrees.resize(graph.agents(), 0);
        self.own_weights.resize(graph.agents(), 0.0);
        self.arcs.resize(graph.arcs(), OpenArc::default());
        for agent in 0..graph.agents() {
            // Written whether open or not, since a branch on a random failure is costly.
            for arc in graph.in_arcs(agent) {
                self.arcs[count] = OpenArc { from: graph.sender(arc) as u32, arc: arc as u32, weight: 0.0 };
                count += usize::from(self.open[graph.link_of(arc)]);
            }
            self.offsets[agent + 1] = count as u32;
            self.in_degrees[agent] = count as u32 - self.offsets[agent];
        }
        self.arcs.truncate(count);
        if graph.is_directed() {
            self.out_degrees.clear();
            self.out_degrees.resize(graph.agents(), 0);
            self.arcs.iter().for_each(|arc| self.out_degrees[arc.from as usize] += 1);
        }
        let max_degree = self.in_degrees.iter().copied().max().unwrap_or(0);
        for agent in 0..graph.agents() {
            let incoming = self.incoming(agent);
            let mut given = 0.0;
            for arc in &mut self.arcs[incoming] {
                arc.weight = weights.of_arc(round, (arc.from as usize, agent), &self.in_degrees, max_degree);
                given += arc.weight;
            }
            self.own_weights[agent] = 1.0 - given;
        }
    }

    pub fn is_doubly_stochastic(&self) -> bool {
        let mut columns = self.own_weights.clone();
        self.arcs.iter().for_each(|arc| columns[arc.from as usize] += arc.weight);
        columns.iter().all(|sum| (sum - 1.0).abs() <= 1e-9)
    }
}
