//! How fast the weights shrink disagreement.

use super::{Fate, Scheduler, Traffic};
use crate::Problem;
use crate::random::{Key, Purpose};
use crate::vector;

/// The factor by which disagreement shrinks in a round, by power iteration on the weights of the first
/// `rounds` rounds. A late message counts as lost. A few rounds flatter a network that mixes slowly.
pub fn mixing_rate(problem: &Problem, rounds: u64) -> Option<f64> {
    let (agents, key) = (problem.agents.len(), Key::new(0, Purpose::Diagnosis));
    if agents < 2 || rounds < 2 {
        return None;
    }
    let (mut scheduler, mut traffic) = (Scheduler::new(problem.network.clone(), problem.seed), Traffic::default());
    let mut values: Vec<f64> = (0..agents).map(|agent| key.unit(agent as u64)).collect();
    let mut mixed = values.clone();
    // Whole periods, after a first half in which the fast modes die out.
    let period = problem.network.period().map_or(1, |period| period as u64).min(rounds / 2);
    let (measured, mut log_sum) = (rounds / 2 / period * period, 0.0);
    for round in 1..=rounds {
        scheduler.advance(&mut traffic);
        for (agent, mixed) in mixed.iter_mut().enumerate() {
            let heard = traffic.links.incoming(agent).filter(|&position| traffic.fate(position) == Fate::Delivered);
            let own = traffic.links.own_weights[agent];
            let (sum, weight) = heard
                .map(|position| traffic.links.arcs[position])
                .fold((own * values[agent], own), |(sum, weight), arc| {
                    (sum + arc.weight * values[arc.from as usize], weight + arc.weight)
                });
            *mixed = if weight > 0.0 { sum / weight } else { values[agent] };
        }
        let mean = mixed.iter().sum::<f64>() / agents as f64;
        mixed.iter_mut().for_each(|value| *value -= mean);
        let size = vector::norm(&mixed);
        if size < 1e-12 {
            return Some(0.0);
        }
        values.iter_mut().zip(&mixed).for_each(|(value, mixed)| *value = mixed * (1.0 / size));
        log_sum += if round > rounds - measured { libm::log(size) } else { 0.0 };
    }
    Some(libm::exp(log_sum / measured as f64).min(1.0))
}
