//! The true optimum of a `distance` or `data` problem, computed centrally.

use crate::objective::{DataTerm, Distance, Loss, Norm, Part, Shard, Term};
use crate::random::{Key, Purpose};
use crate::set::Shape;
use crate::set::program::{Affine, Outcome, Program};
use crate::{Problem, vector};

/// The true answer, for error curves. No agent sees it.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Reference {
    pub optimum: Option<Vec<f64>>,
    pub value: Option<f64>,
}

/// The size, in matrix entries, that solves in a few hundredths of a second.
pub const MODERATE_SIZE: usize = 20_000;

/// `None` where an objective is of another kind, the program would exceed `most_entries`, or the solver fails.
/// The optimum is left out where many points share the optimal value.
pub fn compute(problem: &Problem, most_entries: usize) -> Option<Reference> {
    if !problem.units.are_plain() {
        return None;
    }
    let parts: Vec<&Part> = problem.honest_agents().flat_map(|agent| &agent.objective.parts).collect();
    if parts.iter().map(|part| entries(part, problem.dimension)).sum::<Option<usize>>()? > most_entries {
        return None;
    }
    let (origin, unit) = first_frame(&parts, problem.dimension);
    let (mut optimum, mut program) = solve(problem, &parts, &origin, unit, most_entries)?;
    // Where the optimum is far from the first guess, that guess had the wrong units.
    let travelled = vector::distance(&optimum, &origin);
    if travelled > 30.0 * program.unit {
        (optimum, program) = solve(problem, &parts, &optimum, travelled, most_entries)?;
    }
    let value = problem.objective(&optimum)?;
    Some(Reference {
        optimum: (parts.iter().any(|part| is_strictly_convex(part, problem.dimension))
            || is_unique(&program, problem.dimension))
        .then_some(optimum),
        value: Some(value),
    })
}

/// Then the optimum is unique, however flat the objective is around it.
fn is_strictly_convex(part: &Part, dimension: usize) -> bool {
    match &*part.term {
        Term::Distance(distance) => distance.norm == Norm::Squared && distance.scales.row(part.row)[0] > 0.0,
        // These two losses curve along the intercept, which has no penalty.
        Term::Data(data) => {
            data.l2 > 0.0 && (data.penalised == dimension || matches!(data.loss, Loss::Squared | Loss::Logistic))
        }
        Term::Formula(_) | Term::BlackBox(_) => false,
    }
}

fn entries(part: &Part, dimension: usize) -> Option<usize> {
    match &*part.term {
        Term::Distance(distance) => Some(dimension * if distance.norm == Norm::Squared { 1 } else { 4 }),
        Term::Data(data) => Some(2 * (data.shards[part.row].as_ref()?.targets.len() + 2) * (dimension + 1)),
        Term::Formula(_) | Term::BlackBox(_) => None,
    }
}

/// A guess at where the optimum lies, and at the scale of its surroundings.
fn first_frame(parts: &[&Part], dimension: usize) -> (Vec<f64>, f64) {
    let mut centers = Vec::new();
    let mut target_size = 0f64;
    let mut feature_size = 0f64;
    for part in parts {
        match &*part.term {
            Term::Distance(distance) => centers.push(distance.centers.row(part.row)),
            Term::Data(data) => data.shards[part.row].iter().for_each(|shard| {
                target_size = target_size.max(vector::max_abs(&shard.targets));
                (0..shard.targets.len())
                    .for_each(|row| shard.for_each_entry(row, |_, value| feature_size = feature_size.max(value.abs())));
            }),
            Term::Formula(_) | Term::BlackBox(_) => {}
        }
    }
    let mut origin = vec![0.0; dimension];
    centers.iter().for_each(|center| vector::add_scaled(&mut origin, 1.0 / centers.len() as f64, center));
    let spread = centers.iter().map(|center| vector::distance(center, &origin)).fold(0.0, f64::max);
    let unit = [spread, target_size / feature_size, vector::norm(&origin)]
        .into_iter()
        .find(|unit| *unit > 1e-12 * vector::norm(&origin));
    (origin, unit.unwrap_or(1.0))
}

fn solve(
    problem: &Problem,
    parts: &[&Part],
    origin: &[f64],
    unit: f64,
    most_entries: usize,
) -> Option<(Vec<f64>, Program)> {
    let mut program = Program::new(origin, unit);
    let mut shapes: Vec<&Shape> = Vec::new();
    for shape in problem.distinct_sets().flat_map(|set| set.shapes()) {
        if !shapes.iter().rev().take(8).any(|seen| *seen == shape) {
            shapes.push(shape);
        }
    }
    if shapes.len().saturating_mul(problem.dimension) > most_entries {
        return None;
    }
    shapes.iter().for_each(|shape| program.confine(shape, &Affine::default()));
    for part in parts {
        match &*part.term {
            Term::Distance(distance) => add_distance(&mut program, distance, part.row),
            Term::Data(data) => add_data(&mut program, data, data.shards[part.row].as_ref()?),
            Term::Formula(_) | Term::BlackBox(_) => return None,
        }
    }
    if program.size() > most_entries.saturating_mul(2) {
        return None;
    }
    match program.solve() {
        Outcome::Solved(optimum, _) => Some((optimum, program)),
        Outcome::Infeasible | Outcome::Unknown => None,
    }
}

/// A slight tilt one way and the other barely moves a lone optimum, but sends it across a flat bottom.
fn is_unique(program: &Program, dimension: usize) -> bool {
    let key = Key::new(0, Purpose::Diagnosis);
    let tilted = |side: f64| {
        let size = side * 1e-6 * program.cost_scale();
        let mut program = program.clone();
        program.linear[..dimension].iter_mut().zip(0..).for_each(|(cost, i)| *cost += size * (0.5 + key.unit(i)));
        program.solve()
    };
    match (tilted(1.0), tilted(-1.0)) {
        (Outcome::Solved(a, _), Outcome::Solved(b, _)) => {
            program.cost_scale() > 0.0 && vector::distance(&a, &b) < 1e-4 * program.unit
        }
        _ => false,
    }
}

fn add_distance(program: &mut Program, distance: &Distance, row: usize) {
    let offsets = program.offsets(distance.centers.row(row));
    let cost = distance.scales.row(row)[0] * program.unit;
    match distance.norm {
        Norm::L1 => offsets.iter().for_each(|offset| drop(program.absolute(cost, offset))),
        Norm::Squared => offsets.iter().for_each(|offset| program.add_square(cost * program.unit, offset)),
        Norm::Max => {
            drop(program.maximum(cost, offsets.iter().flat_map(|offset| [offset.clone(), offset.times(-1.0)])))
        }
        Norm::L2 => {
            let length = program.variable(cost);
            program.norm_at_most(offsets, length);
        }
    }
}

fn add_data(program: &mut Program, data: &DataTerm, shard: &Shard) {
    let unit = program.unit;
    let size = Some(vector::max_abs(&shard.targets)).filter(|size| *size > 0.0).unwrap_or(unit);
    for (row, &target) in shard.targets.iter().enumerate() {
        let mut prediction = Affine::default();
        shard.for_each_entry(row, |column, value| {
            prediction = std::mem::take(&mut prediction).plus(value * unit, &program.offset(column, 0.0))
        });
        let residual = Affine::constant(target / size).plus(-1.0 / size, &prediction);
        let margin = prediction.times(target);
        let cost = shard.weight * size;
        match data.loss {
            Loss::Hinge => drop(program.maximum(cost, [Affine::default(), Affine::constant(1.0).plus(-1.0, &margin)])),
            Loss::Squared => program.add_square(cost * size, &residual),
            Loss::Absolute => drop(program.absolute(cost, &residual)),
            Loss::Quantile(level) => drop(program.maximum(cost, [residual.times(level), residual.times(level - 1.0)])),
            Loss::Logistic => {
                // ln(1 + exp(−margin)) ≤ loss, as exp(−loss) + exp(−margin − loss) ≤ 1.
                let loss = program.variable(cost);
                let first = program.variable(0.0);
                program.exp_at_most(loss.times(-1.0), first.clone());
                program.exp_at_most(margin.plus(1.0, &loss).times(-1.0), Affine::constant(1.0).plus(-1.0, &first));
            }
        }
    }
    for i in 0..data.penalised {
        let weight = program.offset(i, 0.0);
        program.add_square(0.5 * data.l2 * unit * unit, &weight);
        if data.l1 > 0.0 {
            program.absolute(data.l1 * unit, &weight);
        }
    }
}
