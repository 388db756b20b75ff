//! The schedule decides which links a round would open if nothing failed.
//!
//! It has two stages: the [`Phases`] say which links are there in the round, and the [`Schedule`] picks among those.

use rand::seq::SliceRandom;

use super::graph::Graph;
use crate::random::{Key, Purpose};
use crate::vector::Arithmetic;

/// The phases say which of the graph's links are there in each round.
pub enum Phases {
    /// Every link is there in every round.
    Fixed,
    /// The rounds take these lists of links in turn, and start again after the last.
    Cycle(Vec<Vec<u32>>),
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

/// [`open_scheduled`] keeps these from round to round, so that it need not allocate.
#[derive(Clone, Default)]
pub(super) struct Buffers {
    places: Vec<[f64; 2]>,
    order: Vec<u32>,
    matched: Vec<bool>,
}

/// Sets `open` to tell for each link of the graph whether it opens in `round`, which counts from 1.
pub(super) fn open_scheduled(
    graph: &Graph,
    phases: &Phases,
    schedule: Schedule,
    seed: u64,
    round: u64,
    open: &mut Vec<bool>,
    buffers: &mut Buffers,
) {
    let links = graph.links();
    let agents = graph.agents();
    open.clear();
    open.resize(links.len(), matches!(phases, Phases::Fixed));
    // A round robin moves on once for each pass through the phases, so that every phase meets every turn.
    let mut lap = round - 1;
    match phases {
        Phases::Fixed => {}
        Phases::Cycle(phases) => {
            for &link in &phases[(lap % phases.len() as u64) as usize] {
                open[link as usize] = true;
            }
            lap /= phases.len() as u64;
        }
        Phases::Mobile(mobility) => {
            buffers.places.clear();
            buffers.places.extend((0..agents).map(|agent| mobility.place(seed, agent, round)));
            for (open, &(a, b)) in open.iter_mut().zip(links) {
                *open = buffers.places[a as usize].distance(&buffers.places[b as usize]) <= mobility.radius;
            }
        }
    }
    match schedule {
        Schedule::All => {}
        Schedule::RoundRobin { turns } => {
            let turn = (lap % turns as u64) as usize;
            for (link, open) in open.iter_mut().enumerate() {
                *open &= link % turns == turn;
            }
        }
        Schedule::Matching => {
            buffers.order.clear();
            buffers.order.extend((0..links.len() as u32).filter(|&link| open[link as usize]));
            buffers.order.shuffle(&mut Key::new(seed, Purpose::Schedule).child(round).stream());
            buffers.matched.clear();
            buffers.matched.resize(agents, false);
            for &link in &buffers.order {
                let a = links[link as usize].0 as usize;
                let b = links[link as usize].1 as usize;
                open[link as usize] = !buffers.matched[a] && !buffers.matched[b];
                if open[link as usize] {
                    buffers.matched[a] = true;
                    buffers.matched[b] = true;
                }
            }
        }
    }
}
