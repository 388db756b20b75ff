//! How fast the weights shrink disagreement.

use crate::Problem;
use crate::delivery::weighted_sum;
use crate::network::{Fate, Graph, Outage, Scheduler, Traffic};
use crate::random::{Key, Purpose};
use crate::rule::Dynamics;
use crate::rule::descent::mixer::push_sum::split;
use crate::vector;

/// Agents and arcs times rounds: under a second.
const MOST_WORK: u64 = 50_000_000;

/// The factor by which disagreement shrinks in a round, by power iteration on the weights of the first
/// `rounds` rounds. A few rounds flatter a network that mixes slowly.
pub fn mixing_rate(problem: &Problem, rounds: u64) -> Option<f64> {
    let agents = problem.agents.len();
    let key = Key::new(0, Purpose::Diagnosis);
    if agents < 2 || rounds < 2 {
        return None;
    }
    if problem.algorithm.profile.dynamics == Dynamics::Other {
        return None;
    }
    let mut mixing = Mixing::after(problem, 0, (0..agents).map(|agent| key.unit(agent as u64)).collect());
    // Whole periods, after a first half in which the fast modes die out.
    let period = problem.network.period().map_or(1, |period| period as u64).min(rounds / 2);
    let measured = rounds / 2 / period * period;
    let mut log_sum = 0.0;
    for round in 1..=rounds {
        let size = mixing.play();
        if size < 1e-12 {
            return Some(0.0);
        }
        log_sum += if round > rounds - measured { libm::log(size) } else { 0.0 };
    }
    Some(libm::exp(log_sum / measured as f64).min(1.0))
}

/// The share of a disagreement between the agents that `outage` cut off and the others that outlasts the run.
/// `None` if that falls below `least`, or if finding out would take too long.
pub(super) fn left_after(problem: &Problem, outage: &Outage, last_round: u64, least: f64) -> Option<f64> {
    let graph = &problem.network.graph;
    let share = outage.cut_off.len() as f64 / graph.agents() as f64;
    let mut values = vec![-share; graph.agents()];
    outage.cut_off.iter().for_each(|&agent| values[agent as usize] += 1.0);
    let size = vector::norm(&values);
    vector::scale(&mut values, 1.0 / size);
    let mut mixing = Mixing::after(problem, outage.until, values);
    let mut left = 1.0;
    for played in 0..last_round - outage.until {
        left *= mixing.play();
        if left < least || played * (graph.agents() + graph.arcs()) as u64 > MOST_WORK {
            return None;
        }
    }
    Some(left)
}

/// One number for each agent, mixed as the states are.
struct Mixing<'a> {
    graph: &'a Graph,
    scheduler: Scheduler,
    traffic: Traffic,
    values: Vec<f64>,
    mixed: Vec<f64>,
    masses: Option<Masses>,
}

impl<'a> Mixing<'a> {
    fn after(problem: &'a Problem, round: u64, values: Vec<f64>) -> Self {
        let graph = &problem.network.graph;
        let masses = (problem.algorithm.profile.dynamics == Dynamics::PushSum)
            .then(|| Masses { held: vec![1.0; graph.agents()], pending: vec![(0.0, 0.0); graph.arcs()] });
        let scheduler = Scheduler::after(problem.network.clone(), problem.seed, round, []);
        Mixing { graph, scheduler, traffic: Traffic::default(), mixed: values.clone(), values, masses }
    }

    /// Plays a round, and returns the size of the disagreement, which it then scales back to 1.
    fn play(&mut self) -> f64 {
        let Mixing { graph, scheduler, traffic, values, mixed, masses } = self;
        scheduler.advance(traffic);
        match masses {
            Some(masses) => masses.push(graph, traffic, values, mixed),
            None => average(traffic, values, mixed),
        }
        let mean = mixed.iter().sum::<f64>() / mixed.len() as f64;
        mixed.iter_mut().for_each(|value| *value -= mean);
        let size = vector::norm(mixed);
        let pending = masses.iter_mut().flat_map(|masses| &mut masses.pending);
        pending.for_each(|(mass, sum)| *sum = (*sum - mean * *mass) / size);
        values.iter_mut().zip(mixed).for_each(|(value, mixed)| *value = *mixed * (1.0 / size));
        size
    }
}

/// A late message counts as lost.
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

/// Push-sum's masses: each agent's, and for each arc what is on its way, with the sum of its values.
/// Power iteration rescales those sums in every round, which the running totals of a real run would not survive.
struct Masses {
    held: Vec<f64>,
    pending: Vec<(f64, f64)>,
}

impl Masses {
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
        traffic.delivering_arcs().for_each(|arc| delivers[arc] = true);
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
