//! The observer's search for a point better than the swarm's. Finding one proves a stall; finding none proves nothing.

use crate::Problem;
use crate::vector::{self, Scratch};

/// A search takes this many values of the objective, which cost about half as many rounds.
const LENGTHS: i32 = 25;
const MOST_SEARCHES: u64 = 8;
const ROUNDS_PER_SEARCH: u64 = 200;

/// The best feasible point along some subgradients from `solution`, with its value. `scale` is a length of the run.
pub(super) fn better_point(problem: &Problem, solution: &[f64], scale: f64, rounds: u64) -> Option<(Vec<f64>, f64)> {
    let mut best = (vector::padded(solution), problem.objective(solution)?);
    let mut scratch = Scratch::default();
    let slack = problem.violation(solution);
    let base = scale.max(vector::norm(solution));
    for _ in 0..MOST_SEARCHES.min(rounds / ROUNDS_PER_SEARCH) {
        let from = best.0.clone();
        let mut slope = vec![0.0; from.len()];
        let mut part = vec![0.0; from.len()];
        for agent in &problem.agents {
            agent.objective.subgradient(&from, &mut part, &mut scratch);
            vector::add_scaled(&mut slope, 1.0, &part);
        }
        for power in 0..LENGTHS {
            let mut point = from.clone();
            let length = base * libm::ldexp(1.0, 2 * power - LENGTHS);
            vector::add_scaled(&mut point, -length / vector::norm(&slope), &slope);
            if !vector::all_finite(&point) {
                break;
            }
            problem.distinct_sets().for_each(|set| set.project(&mut point, &mut scratch));
            let is_feasible = || problem.violation(&point) <= slack + 1e-9 * vector::distance(&point, &from);
            if let Some(value) = problem.objective(&point).filter(|value| *value < best.1 && is_feasible()) {
                best = (point, value);
            }
        }
        if best.0 == from {
            break;
        }
    }
    best.0.truncate(solution.len());
    Some(best)
}
