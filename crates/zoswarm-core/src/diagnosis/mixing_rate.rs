//! This module measures how fast the network's weights shrink disagreement, by power iteration.
//!
//! Each agent holds one number. A round mixes the numbers as the rule mixes states, takes out their mean, and scales
//! them back to length 1:
//!
//! ```text
//! y = W(k) v − mean(W(k) v)      s(k) = ‖y‖      v ← y / s(k)
//! ```
//!
//! The rate is the geometric mean of `s(k)`. For fixed symmetric weights it tends to the second largest modulus of an
//! eigenvalue of `W`.

use crate::Problem;
use crate::delivery::weighted_sum;
use crate::network::{Fate, Graph, Network, Outage, Scheduler, Traffic};
use crate::random::{Key, Purpose};
use crate::rule::Dynamics;
use crate::rule::descent::mixer::push_sum::split;
use crate::vector::Arithmetic;

/// [`left_after`] gives up after this many agents and arcs times rounds, which take under a second.
const MOST_WORK: u64 = 50_000_000;
/// A round that leaves less than this share of the disagreement has averaged exactly, but for rounding.
const VANISHED: f64 = 1e-12;

/// Returns the factor by which disagreement shrinks in a round, measured on the first `rounds` rounds. Too few rounds
/// flatter a network that mixes slowly. Returns `None` if there are fewer than two agents or rounds, or if the rule
/// mixes in a way of its own.
pub fn mixing_rate(problem: &Problem, rounds: u64) -> Option<f64> {
    let agents = problem.agents.len();
    let key = Key::new(0, Purpose::Diagnosis);
    if agents < 2 || rounds < 2 {
        return None;
    }
    if problem.algorithm.profile.dynamics == Dynamics::Other {
        return None;
    }
    // Where agents join or leave, the rate is that of the swarm as it ends.
    let first = problem.network.membership.last_change(problem.rounds).saturating_sub(1);
    let mut mixing = Mixing::after(problem, first, (0..agents).map(|agent| key.unit(agent as u64)).collect());
    // The fast modes die out in the first half, so only whole periods of the second half are measured.
    let period = problem.network.period().map_or(1, |period| period as u64).min(rounds / 2);
    let measured = rounds / 2 / period * period;
    let mut log_sum = 0.0;
    for round in 1..=rounds {
        let size = mixing.play();
        if size < VANISHED {
            return Some(0.0);
        }
        if round > rounds - measured {
            log_sum += libm::log(size);
        }
    }
    Some(libm::exp(log_sum / measured as f64).min(1.0))
}

/// Supposes that the agents which `outage` cut off disagree with the others, and returns the share of that disagreement
/// which outlasts the run. Returns `None` if it falls below `least`, or if finding out would take too long.
pub(super) fn left_after(problem: &Problem, outage: &Outage, last_round: u64, least: f64) -> Option<f64> {
    let graph = &problem.network.graph;
    let share = outage.cut_off.len() as f64 / graph.agents() as f64;
    let mut values = vec![-share; graph.agents()];
    for &agent in &outage.cut_off {
        values[agent as usize] += 1.0;
    }
    let size = values.norm();
    values.scale(1.0 / size);
    let mut mixing = Mixing::after(problem, outage.until, values);
    let mut left = 1.0;
    for played in 0..last_round - outage.until {
        left *= mixing.play();
        if left < least || played * problem.size_of_a_round() > MOST_WORK {
            return None;
        }
    }
    Some(left)
}

/// This holds one number for each agent, and mixes those as the states are mixed.
struct Mixing<'a> {
    network: &'a Network,
    /// Only these agents count. They are the members of the last round.
    members: Vec<usize>,
    scheduler: Scheduler,
    traffic: Traffic,
    values: Vec<f64>,
    mixed: Vec<f64>,
    /// Only push-sum has masses.
    masses: Option<Masses>,
}

impl<'a> Mixing<'a> {
    /// Starts from `values` at the end of `round`.
    fn after(problem: &'a Problem, round: u64, values: Vec<f64>) -> Self {
        let graph = &problem.network.graph;
        let masses = if problem.algorithm.profile.dynamics == Dynamics::PushSum {
            Some(Masses { held: vec![1.0; graph.agents()], pending: vec![(0.0, 0.0); graph.arcs()] })
        } else {
            None
        };
        let scheduler = Scheduler::after(problem.network.clone(), problem.seed, round, []);
        let network = &*problem.network;
        let members = (0..graph.agents()).filter(|&agent| network.membership.has(agent, problem.rounds)).collect();
        Mixing { network, members, scheduler, traffic: Traffic::default(), mixed: values.clone(), values, masses }
    }

    /// Plays a round, and returns the size of the disagreement, which it then scales back to 1.
    fn play(&mut self) -> f64 {
        let Mixing { network, members, scheduler, traffic, values, mixed, masses } = self;
        scheduler.advance(traffic);
        match masses {
            Some(masses) => masses.push(&network.graph, traffic, values, mixed),
            None => average(traffic, values, mixed),
        }
        let mean = members.iter().map(|&agent| mixed[agent]).sum::<f64>() / members.len() as f64;
        for value in mixed.iter_mut() {
            *value -= mean;
        }
        // An absent agent would keep its value, and so seem never to mix.
        for agent in network.membership.absent(traffic.round) {
            mixed[agent as usize] = 0.0;
        }
        let size = mixed.norm();
        if let Some(masses) = masses {
            // What is on its way must be shifted and scaled like the agents' values.
            for (mass, sum) in &mut masses.pending {
                *sum = (*sum - mean * *mass) / size;
            }
        }
        for (value, mixed) in values.iter_mut().zip(mixed) {
            *value = *mixed * (1.0 / size);
        }
        size
    }
}

/// Sets `mixed` to each agent's weighted average of the values that reach it. A late message counts as lost.
fn average(traffic: &Traffic, values: &[f64], mixed: &mut [f64]) {
    for (agent, mixed) in mixed.iter_mut().enumerate() {
        let arrived = traffic.links.incoming(agent).filter(|&position| traffic.fate(position) == Fate::Delivered);
        let messages =
            arrived.map(|position| traffic.links.arcs[position]).map(|arc| (arc.weight, &values[arc.from as usize..]));
        let mut sum = [values[agent]];
        let weight = weighted_sum(&mut sum, traffic.links.own_weights[agent], messages);
        *mixed = if weight > 0.0 { sum[0] / weight } else { values[agent] };
    }
}

/// These are push-sum's masses. A real run keeps running totals for each arc, but those would not survive the
/// rescaling in every round, so this keeps what is on its way.
struct Masses {
    /// Each agent holds this much mass.
    held: Vec<f64>,
    /// For each arc, this has the mass that is on its way, and the sum of that mass times its values.
    pending: Vec<(f64, f64)>,
}

impl Masses {
    /// Plays a round of push-sum, and sets `mixed` to each agent's new value.
    fn push(&mut self, graph: &Graph, traffic: &Traffic, values: &[f64], mixed: &mut [f64]) {
        let links = &traffic.links;
        for open in &links.arcs {
            let from = open.from as usize;
            let (mass, sum) = &mut self.pending[open.arc as usize];
            let (share, _) = split(self.held[from], links.out_degree(from));
            *mass += share;
            *sum += share * values[from];
        }
        let mut delivers = vec![false; graph.arcs()];
        for arc in traffic.delivering_arcs() {
            delivers[arc] = true;
        }
        for (agent, (held, mixed)) in self.held.iter_mut().zip(mixed).enumerate() {
            (_, *held) = split(*held, links.out_degree(agent));
            let mut total = *held * values[agent];
            for arc in graph.in_arcs(agent).filter(|&arc| delivers[arc]) {
                let (mass, sum) = std::mem::take(&mut self.pending[arc]);
                *held += mass;
                total += sum;
            }
            *mixed = total / *held;
        }
    }
}
