//! The links that are open in one round, with their weights.

use std::ops::Range;

use super::schedule::{Spare, open_scheduled};
use super::{Fault, Network};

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
    /// `(link, rule)` of each link that a fault holds down, the responsible rule first. Links at a crashed agent are not listed.
    pub blocked: Vec<(u32, u16)>,
    /// `(agent, rule)` of each agent that is down.
    pub crashed: Vec<(u32, u16)>,
    /// Empty while no agent is down.
    down: Vec<bool>,
    spare: Spare,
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

    /// `bursts` has each rule's failed links and is moved on a round. If it is empty, no fault applies.
    pub(super) fn build(&mut self, network: &Network, seed: u64, round: u64, bursts: &mut [Vec<bool>]) {
        open_scheduled(network, seed, round, &mut self.open, &mut self.spare);
        self.blocked.clear();
        self.crashed.clear();
        self.down.clear();
        self.apply_faults(network, seed, round, bursts);
        self.weigh(network, round);
    }

    fn apply_faults(&mut self, network: &Network, seed: u64, round: u64, bursts: &mut [Vec<bool>]) {
        let links = network.graph.links();
        for ((rule, failed), index) in
            network.faults.iter().zip(bursts).zip(0..).filter(|((rule, _), _)| rule.is_active(round))
        {
            let key = rule.key(seed, round);
            // A lasting fault holds a link down even in rounds when the schedule would not use it.
            let lasts = !matches!(rule.fault, Fault::LinkFailure { .. });
            let mut close = |link: usize, closes: bool| {
                if closes && (std::mem::take(&mut self.open[link]) || lasts) {
                    self.blocked.push((link as u32, index));
                }
            };
            match &rule.fault {
                Fault::LinkFailure { probability } => {
                    rule.for_each_link(links.len(), |link| close(link, key.unit(link as u64) < *probability))
                }
                Fault::Burst { fail, repair } => {
                    failed.resize(links.len(), false);
                    rule.for_each_link(links.len(), |link| {
                        failed[link] ^= key.unit(link as u64) < if failed[link] { *repair } else { *fail };
                        close(link, failed[link]);
                    });
                }
                Fault::Cut => rule.for_each_link(links.len(), |link| close(link, true)),
                Fault::Crash { agents } => {
                    self.down.resize(network.graph.agents(), false);
                    let newly_down =
                        agents.iter().filter(|&&agent| !std::mem::replace(&mut self.down[agent as usize], true));
                    self.crashed.extend(newly_down.map(|&agent| (agent, index)));
                }
                _ => {}
            }
        }
        if !self.crashed.is_empty() {
            self.open
                .iter_mut()
                .zip(links)
                .for_each(|(open, &(a, b))| *open &= !self.down[a as usize] && !self.down[b as usize]);
        }
    }

    fn weigh(&mut self, network: &Network, round: u64) {
        let (graph, mut count) = (&network.graph, 0);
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
            let (incoming, mut given) = (self.incoming(agent), 0.0);
            for arc in &mut self.arcs[incoming] {
                arc.weight = network.weights.of_arc(round, (arc.from as usize, agent), &self.in_degrees, max_degree);
                given += arc.weight;
            }
            self.own_weights[agent] = 1.0 - given;
        }
    }

    pub(super) fn is_doubly_stochastic(&self) -> bool {
        let mut columns = self.own_weights.clone();
        self.arcs.iter().for_each(|arc| columns[arc.from as usize] += arc.weight);
        columns.iter().all(|sum| (sum - 1.0).abs() <= 1e-9)
    }
}
