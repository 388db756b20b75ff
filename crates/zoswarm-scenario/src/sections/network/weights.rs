//! This module reads which of a network's links are open in a round, and how agents weigh their neighbours.

use zoswarm_core::limits;
use zoswarm_core::network::{Graph, Matrix, Phases, Schedule, Weights};

use zoswarm_document::Result;
use zoswarm_document::{Field, Value};

/// A row of weights may miss a sum of 1 by this much, since people round the entries.
const ROW_SUM_TOLERANCE: f64 = 1e-3;

/// This makes a schedule from the number of turns, which only round-robin uses.
type MakeSchedule = fn(usize) -> Schedule;

pub(crate) const SCHEDULES: [(&str, MakeSchedule); 3] = [
    ("all", |_| Schedule::All),
    ("round-robin", |turns| Schedule::RoundRobin { turns }),
    ("matching", |_| Schedule::Matching),
];
pub(crate) const WEIGHTS: [(&str, Weights); 3] = [
    ("metropolis", Weights::Metropolis),
    ("lazy-metropolis", Weights::LazyMetropolis),
    ("max-degree", Weights::MaxDegree),
];

pub(crate) fn schedule_and_weights(top: &Field, graph: &Graph, phases: &Phases) -> Result<(Schedule, Weights)> {
    let Some(table) = top.get("network") else { return Ok((Schedule::All, Weights::Metropolis)) };
    let turns = table.or("turns", graph.link_count().max(1), |turns| turns.count(limits::LINKS))?;

    let schedule = table.or("schedule", Schedule::All, |field| Ok(field.choice(SCHEDULES)?(turns)))?;
    if let Some(turns) = table.get("turns")
        && !matches!(schedule, Schedule::RoundRobin { .. })
    {
        return Err(turns.error("applies only with schedule = \"round-robin\""));
    }
    let weights = table.or("weights", Weights::Metropolis, |field| match field.value() {
        Value::List(_) => explicit(field, graph, phases),
        _ => field.choice(WEIGHTS),
    })?;
    Ok((schedule, weights))
}

fn explicit(field: &Field, graph: &Graph, phases: &Phases) -> Result<Weights> {
    let first_entry = field.items()?.next().and_then(|row| row.items().ok()?.next());
    let is_several = first_entry.is_some_and(|entry| matches!(entry.value(), Value::List(_)));
    let fields: Vec<Field> = if is_several { field.items()?.collect() } else { vec![field.clone()] };
    let cycle = match phases {
        Phases::Cycle(cycle) if is_several && cycle.len() != fields.len() => {
            return Err(field.error(format!("has {} matrices for {} graphs", fields.len(), cycle.len())));
        }
        Phases::Cycle(cycle) if is_several => &cycle[..],
        _ => &[],
    };
    let matrices = fields.iter().enumerate().map(|(index, field)| matrix(field, graph, cycle.get(index)));
    matrices.collect::<Result<_>>().map(Weights::Explicit)
}

/// Reads one matrix of weights. Where each round's graph has its own matrix, `open` lists the links of that graph.
fn matrix(field: &Field, graph: &Graph, open: Option<&Vec<u32>>) -> Result<Matrix> {
    let agents = graph.agents();
    if field.items()?.len() != agents {
        return Err(field.expected(&format!("a matrix of {agents} rows")));
    }
    let read_row = |(to, row): (usize, Field)| {
        let weights = row.vector(agents)?;
        let sum: f64 = weights.iter().sum();
        if weights.iter().any(|weight| *weight < 0.0) || (sum - 1.0).abs() > ROW_SUM_TOLERANCE || weights[to] <= 0.0 {
            return Err(row.error(format!(
                "needs rows that add up to 1, with no negative entry and a positive diagonal; row {} adds up to {sum}",
                to + 1
            )));
        }
        for from in (0..agents).filter(|&from| from != to) {
            let link = graph
                .find_link((from as u32, to as u32))
                .filter(|link| open.is_none_or(|open| open.binary_search(link).is_ok()));
            if link.is_some() != (weights[from] > 0.0) {
                let (weight, has) = if link.is_some() { ("no weight", "a") } else { ("a weight", "no") };
                return Err(row.error(format!(
                    "has {weight} in row {}, column {}, where the network has {has} link",
                    to + 1,
                    from + 1
                )));
            }
        }
        Ok(weights)
    };
    field.items()?.enumerate().map(read_row).collect()
}
