//! A sweep ranks a program's functions by their objective, which it can learn only by asking them.
//!
//! The agents' own samples will not do. They lie around each agent's own state, so a swarm that never agreed would
//! seem better than the optimum.

use zoswarm_core::Problem;

use crate::outcome::Stop;

/// Gives the rows of a finished trial the objective at their mean state. Slow functions are asked for the last row only.
///
/// It fails if a function does, with a text that names the agent and the round, or if the last row gets no value.
pub(super) fn fill_in(problem: &Problem, stop: &mut Stop) -> Result<(), String> {
    let rows = &mut stop.progress.history.rows;
    let first = if problem.may_block() { rows.len().saturating_sub(1) } else { 0 };
    for (row, mean) in rows.iter_mut().zip(&stop.mean_states).skip(first) {
        let units = &problem.units;
        row.objective = problem.ask_objective(row.round, mean)?.map(|value| units.signed(value));
        row.gap = row.objective.zip(stop.reference.value).map(|(objective, best)| units.signed(objective - best));
    }
    // A trial that dropped out of the mean unseen would flatter its variant.
    match rows.last() {
        Some(last) if last.objective.is_none() => Err("the objective has no value at the swarm's final answer".into()),
        _ => Ok(()),
    }
}
