//! The schedule decides which links a round would open if nothing failed.
//!
//! It has two stages: the [`Phases`] say which links are there in the round, and the [`Schedule`] picks among those.

use std::ops::Range;

use rand::seq::SliceRandom;

use super::graph::{Graph, Link};
use super::nearby::pairs_within;
use crate::random::{Key, Purpose};

/// The phases say which of the graph's links are there in each round.
pub enum Phases {
    /// Every link is there in every round.
    Fixed,
    /// The rounds take these lists of links in turn, and start again after the last.
    Cycle(Vec<Vec<u32>>),
    /// Each link is there during its `spans`, which count rounds from 0, are in order and do not overlap. After so many
    /// `rounds` the record starts again.
    Recorded { rounds: u32, spans: Vec<Vec<Range<u32>>> },
    /// A link is there while its two agents are near each other.
    Mobile(Mobility),
}

/// Mobile agents cross the unit square in straight lines, bounce off its sides, and link within `radius`.
#[derive(Clone, Copy)]
pub struct Mobility {
    pub radius: f64,
    /// An agent covers this distance in a round.
    pub speed: f64,
}

impl Mobility {
    /// Returns where `agent` is in `round`. Its start and its heading are drawn from the seed.
    pub fn place(&self, seed: u64, agent: usize, round: u64) -> [f64; 2] {
        let key = Key::new(seed, Purpose::Graph).child(agent as u64);
        let (sine, cosine) = libm::sincos(std::f64::consts::TAU * key.unit(2));
        [(0, cosine), (1, sine)].map(|(axis, heading)| {
            let unfolded = key.unit(axis) + heading * self.speed * round as f64;
            // Folding the straight line back into [0, 1] gives the bounces.
            1.0 - (unfolded.rem_euclid(2.0) - 1.0).abs()
        })
    }

    /// Returns the share of all pairs that are near each other, but for the sides of the square.
    pub fn density(&self) -> f64 {
        (std::f64::consts::PI * self.radius * self.radius).min(1.0)
    }

    fn links(&self, graph: &Graph, seed: u64, round: u64) -> Vec<Link> {
        let places: Vec<[f64; 2]> = (0..graph.agents()).map(|agent| self.place(seed, agent, round)).collect();
        let pairs = pairs_within(&places, self.radius, usize::MAX);
        if graph.is_directed() { pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect() } else { pairs }
    }
}

/// The schedule says which of the links that are there open in a round.
#[derive(Clone, Copy)]
pub enum Schedule {
    All,
    /// The links are dealt into `turns` groups, and one group is open at a time.
    RoundRobin {
        turns: usize,
    },
    /// A random maximal set of links is open, of which no two share an agent.
    Matching,
}

/// Only a few of a mobile network's pairs are links in any one round. They make a graph of their own, so that the round
/// costs no more than they do.
#[derive(Clone)]
pub(super) struct Near {
    pub graph: Graph,
    /// The network knows each of its links by this number.
    pub numbers: Vec<u32>,
}

impl Near {
    pub(super) fn new(network: &Graph, links: Vec<Link>) -> Self {
        let graph = Graph::new(network.agents(), links, network.is_directed());
        Near { numbers: graph.links().filter_map(|link| network.find_link(link)).collect(), graph }
    }
}

impl Phases {
    /// Returns after how many rounds they repeat, or `None` if they never do.
    pub fn period(&self) -> Option<usize> {
        match self {
            Phases::Fixed => Some(1),
            Phases::Cycle(phases) => Some(phases.len()),
            Phases::Recorded { rounds, .. } => Some(*rounds as usize),
            Phases::Mobile(_) => None,
        }
    }

    /// Sets `open` to tell for each link whether it is there in `round`, which counts from 1. Those are the links of the
    /// `graph`, unless it returns others.
    pub(super) fn open(&self, graph: &Graph, seed: u64, round: u64, open: &mut Vec<bool>) -> Option<Near> {
        open.clear();
        match self {
            Phases::Fixed => open.resize(graph.link_count(), true),
            Phases::Cycle(phases) => {
                open.resize(graph.link_count(), false);
                for &link in &phases[((round - 1) % phases.len() as u64) as usize] {
                    open[link as usize] = true;
                }
            }
            Phases::Recorded { rounds, spans } => {
                let now = ((round - 1) % u64::from(*rounds)) as u32;
                open.extend(spans.iter().map(|spans| {
                    spans.get(spans.partition_point(|span| span.end <= now)).is_some_and(|span| span.start <= now)
                }));
            }
            Phases::Mobile(mobility) => {
                let near = Near::new(graph, mobility.links(graph, seed, round));
                open.resize(near.numbers.len(), true);
                return Some(near);
            }
        }
        None
    }
}

/// [`Schedule::pick`] keeps these from round to round, so that it need not allocate.
#[derive(Clone, Default)]
pub(super) struct Buffers {
    order: Vec<u32>,
    matched: Vec<bool>,
}

/// A schedule picks among the links that are there in one round.
pub(super) struct Candidates<'a> {
    pub graph: &'a Graph,
    /// In a mobile network, the links have these numbers.
    pub numbers: Option<&'a [u32]>,
    pub open: &'a mut [bool],
}

impl Schedule {
    /// Closes the links that it does not pick in `round`. The phases repeat after `period` rounds.
    pub(super) fn pick(self, candidates: Candidates, seed: u64, round: u64, period: usize, buffers: &mut Buffers) {
        let Candidates { graph, numbers, open } = candidates;
        match self {
            Schedule::All => {}
            Schedule::RoundRobin { turns } => {
                // It moves on once for each pass through the phases, so that every phase meets every turn.
                let turn = ((round - 1) / period as u64 % turns as u64) as usize;
                for (link, open) in open.iter_mut().enumerate() {
                    *open &= numbers.map_or(link, |numbers| numbers[link] as usize) % turns == turn;
                }
            }
            Schedule::Matching => {
                buffers.order.clear();
                buffers.order.extend((0..open.len() as u32).filter(|&link| open[link as usize]));
                buffers.order.shuffle(&mut Key::new(seed, Purpose::Schedule).child(round).stream());
                buffers.matched.clear();
                buffers.matched.resize(graph.agents(), false);
                for &link in &buffers.order {
                    let (a, b) = graph.link(link as usize);
                    open[link as usize] = !buffers.matched[a as usize] && !buffers.matched[b as usize];
                    if open[link as usize] {
                        buffers.matched[a as usize] = true;
                        buffers.matched[b as usize] = true;
                    }
                }
            }
        }
    }
}
