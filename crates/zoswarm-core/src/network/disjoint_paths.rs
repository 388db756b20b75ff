//! This module shows quickly that a dense graph has many paths with no agent in common, so that no small set of agents
//! can cut them all.
//!
//! It is Dinic's algorithm on sets of bits: each phase sorts the agents into layers by their distance from the starts, and
//! then takes as many shortest augmenting paths as it can. A phase costs `n² / 64` steps, however many links there are.
//!
//! The paths so far are held as the agent that each agent is entered from. An augmenting path that enters an agent goes on
//! from that one, whose own path it thereby takes over. An agent on no path counts as entered from itself.

const WORD: usize = 64;
/// An agent at which a path begins is entered from here.
const START: u32 = u32::MAX;

/// This is a set of agents.
#[derive(Clone)]
pub(super) struct Agents(Vec<u64>);

impl Agents {
    pub(super) fn none(of: usize) -> Self {
        Agents(vec![0; of.div_ceil(WORD)])
    }

    pub(super) fn insert(&mut self, agent: u32) {
        self.0[agent as usize / WORD] |= 1 << (agent as usize % WORD);
    }

    fn remove(&mut self, agent: u32) {
        self.0[agent as usize / WORD] &= !(1 << (agent as usize % WORD));
    }

    fn has(&self, agent: u32) -> bool {
        self.0[agent as usize / WORD] & (1 << (agent as usize % WORD)) != 0
    }

    fn combine(&mut self, other: &Agents, operation: impl Fn(u64, u64) -> u64) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = operation(*own, *other);
        }
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        (0..).step_by(WORD).zip(&self.0).flat_map(|(first, &word)| {
            let without_lowest = |rest: &u64| Some(rest & rest.wrapping_sub(1));
            let rests = std::iter::successors(Some(word), without_lowest).take_while(|rest| *rest != 0);
            rests.map(move |rest| first + rest.trailing_zeros())
        })
    }

    /// Takes out the first agent that is also `among` others, and returns it.
    fn take_one(&mut self, among: &Agents) -> Option<u32> {
        let (index, common) =
            self.0.iter().zip(&among.0).map(|(a, b)| a & b).enumerate().find(|(_, both)| *both != 0)?;
        let agent = (index * WORD) as u32 + common.trailing_zeros();
        self.remove(agent);
        Some(agent)
    }
}

pub(super) struct DenseGraph {
    /// Each agent's set has itself, and those that it sends to.
    receivers: Vec<Agents>,
}

/// This is one search for paths to a `sink`.
struct Paths<'a> {
    graph: &'a DenseGraph,
    sink: u32,
    entered_from: Vec<u32>,
}

impl DenseGraph {
    /// Returns `None` for a graph so sparse that its lists of arcs are shorter than these sets.
    pub(super) fn new(agents: usize, arcs: &[(u32, u32)]) -> Option<Self> {
        if arcs.len() < agents * agents.div_ceil(WORD) {
            return None;
        }
        let mut receivers = vec![Agents::none(agents); agents];
        for (from, to) in arcs.iter().copied().chain((0..agents as u32).map(|agent| (agent, agent))) {
            receivers[from as usize].insert(to);
        }
        Some(DenseGraph { receivers })
    }

    /// Tells whether `wanted` paths with no other agent in common lead from `source` to a `sink` that it has no arc to.
    pub(super) fn joins(&self, source: u32, sink: u32, wanted: usize) -> bool {
        // The source is no start, and a path that passed it could as well begin after it.
        let mut starts = self.receivers[source as usize].clone();
        starts.remove(source);
        self.joins_all(&starts, sink, wanted)
    }

    /// Tells whether `wanted` paths with no other agent in common lead from the `starts` to `sink`.
    pub(super) fn joins_all(&self, starts: &Agents, sink: u32, wanted: usize) -> bool {
        let mut paths = Paths { graph: self, sink, entered_from: (0..self.receivers.len() as u32).collect() };
        let mut found = 0;
        while found < wanted {
            let Some(mut layers) = paths.layers(starts) else { return false };
            for start in starts.iter() {
                if found < wanted && paths.augment(start, &mut layers[1..]) {
                    paths.entered_from[start as usize] = START;
                    found += 1;
                }
            }
        }
        true
    }
}

impl Paths<'_> {
    /// Returns the agents that an augmenting path can go on to after it has entered `agent`.
    fn beyond(&self, agent: u32) -> Option<&Agents> {
        self.graph.receivers.get(self.entered_from[agent as usize] as usize)
    }

    /// Returns the layers up to the first that leads to the sink, or `None` if none does.
    fn layers(&self, starts: &Agents) -> Option<Vec<Agents>> {
        let mut seen = starts.clone();
        let mut layers = vec![starts.clone()];
        loop {
            let mut next = Agents::none(self.entered_from.len());
            for receivers in layers.last()?.iter().filter_map(|agent| self.beyond(agent)) {
                next.combine(receivers, |next, receivers| next | receivers);
            }
            if next.has(self.sink) {
                return Some(layers);
            }
            next.combine(&seen, |next, seen| next & !seen);
            next.iter().next()?;
            seen.combine(&next, |seen, next| seen | next);
            layers.push(next);
        }
    }

    /// Seeks a way from `agent` through the `later` layers to the sink, and changes the paths along it. Each agent is tried
    /// once in a phase.
    fn augment(&mut self, agent: u32, later: &mut [Agents]) -> bool {
        let from = self.entered_from[agent as usize];
        let Some(receivers) = self.graph.receivers.get(from as usize) else { return false };
        let Some((next, rest)) = later.split_first_mut() else { return receivers.has(self.sink) };
        while let Some(receiver) = next.take_one(receivers) {
            if self.augment(receiver, rest) {
                self.entered_from[receiver as usize] = from;
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::flow::{FlowNetwork, UNLIMITED};
    use crate::random::{Key, Purpose};

    #[test]
    fn it_finds_as_many_paths_as_a_maximum_flow_does() {
        for seed in 0..300 {
            let key = Key::new(seed, Purpose::Graph);
            let (agents, reach) = (10 + seed as u32 % 70, 3 + seed as u32 % 9);
            // Arcs join only agents whose numbers are close, so the paths are long and get in each other's way.
            let pairs = (0..agents).flat_map(|from| (0..agents).map(move |to| (from, to)));
            let is_arc = |&(from, to): &(u32, u32)| {
                (1..=reach).contains(&from.abs_diff(to)) && key.unit(u64::from(from * agents + to)) < 0.6
            };
            let sink = agents - 1;
            let arcs: Vec<(u32, u32)> = pairs.filter(is_arc).filter(|&arc| arc != (0, sink)).collect();

            let through = (0..agents).map(|agent| (2 * agent, 2 * agent + 1, 1));
            let between = arcs.iter().map(|&(from, to)| (2 * from + 1, 2 * to, UNLIMITED));
            let mut flows = FlowNetwork::new(2 * agents as usize, through.chain(between));
            flows.is_source[1] = true;
            let most = flows.cut_below(2 * sink, usize::MAX).unwrap().len();

            let graph = DenseGraph::new(agents as usize, &arcs).unwrap();
            assert!(graph.joins(0, sink, most) && !graph.joins(0, sink, most + 1), "seed {seed}");
        }
    }
}
