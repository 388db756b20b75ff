//! Which links a round would open if nothing failed.

use rand::seq::SliceRandom;

use super::graph::Graph;
use crate::random::{Key, Purpose};
use crate::vector;

pub enum Phases {
    Fixed,
    /// The links of each round in turn, repeating.
    Cycle(Vec<Vec<u32>>),
    Mobile(Mobility),
}

/// Agents that cross the unit square in straight lines, bounce off its sides, and link within `radius`.
#[derive(Clone, Copy)]
pub struct Mobility {
    pub radius: f64,
    pub speed: f64,
}

impl Mobility {
    pub fn place(&self, seed: u64, agent: usize, round: u64) -> [f64; 2] {
        let key = Key::new(seed, Purpose::Graph).child(agent as u64);
        let (sine, cosine) = libm::sincos(std::f64::consts::TAU * key.unit(2));
        [(0, cosine), (1, sine)].map(|(axis, heading)| {
            let unfolded = key.unit(axis) + heading * self.speed * round as f64;
            1.0 - (unfolded.rem_euclid(2.0) - 1.0).abs()
        })
    }
}

#[derive(Clone, Copy)]
pub enum Schedule {
    All,
    /// The links are dealt into `turns` groups, and one group is open at a time.
    RoundRobin {
        turns: usize,
    },
    /// A random maximal set of links of which no two share an agent.
    Matching,
}

/// Buffers that [`open_scheduled`] keeps from round to round.
#[derive(Clone, Default)]
pub(super) struct Buffers {
    places: Vec<[f64; 2]>,
    order: Vec<u32>,
    matched: Vec<bool>,
}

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
    let mut lap = round - 1;
    match phases {
        Phases::Fixed => {}
        Phases::Cycle(phases) => {
            phases[(lap % phases.len() as u64) as usize].iter().for_each(|&link| open[link as usize] = true);
            lap /= phases.len() as u64;
        }
        Phases::Mobile(mobility) => {
            buffers.places.clear();
            buffers.places.extend((0..agents).map(|agent| mobility.place(seed, agent, round)));
            for (open, &(a, b)) in open.iter_mut().zip(links) {
                *open = vector::distance(&buffers.places[a as usize], &buffers.places[b as usize]) <= mobility.radius;
            }
        }
    }
    match schedule {
        Schedule::All => {}
        Schedule::RoundRobin { turns } => {
            let turn = (lap % turns as u64) as usize;
            open.iter_mut().enumerate().for_each(|(link, open)| *open &= link % turns == turn);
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
