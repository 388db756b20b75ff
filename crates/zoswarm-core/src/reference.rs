//! This module computes the true optimum of a `distance` or `data` problem centrally, as a conic program.
//!
//! A term with kinks becomes a new variable that bounds it from above: `|e|` becomes `t` with `t ≥ e` and `t ≥ −e`. The
//! program is stated in `(x − origin) / unit`, for a guessed origin and unit, because the solver's tolerances suit
//! numbers near 1.

use crate::objective::{DataTerm, Distance, Loss, Norm, Part, Shard, Term};
use crate::problem::Problem;
use crate::random::{Key, Purpose};
use crate::set::Shape;
use crate::set::program::{Affine, Outcome, Program};
use crate::vector::Arithmetic;

/// The reference is the true answer, against which errors are measured. No agent sees it.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Reference {
    pub optimum: Option<Vec<f64>>,
    pub value: Option<f64>,
}

/// A program with this many matrix entries is solved in a few hundredths of a second.
pub const MODERATE_SIZE: usize = 20_000;
/// An optimum more than this many units from the guessed origin shows that the unit was wrong, and is solved again.
const FAR_IN_UNITS: f64 = 30.0;
/// A length below this share of the origin's norm is rounding, and cannot serve as the unit.
const ROUNDING: f64 = 1e-12;
/// A shape is compared with only this many before it, which finds most repeats and keeps the work linear.
const SHAPES_COMPARED: usize = 8;
/// The test of uniqueness tilts the cost by this share of its largest coefficient, which the solver still resolves.
const TILT: f64 = 1e-6;
/// Two tilted optima within this many units are the same point, since a flat bottom would part them much further.
const SAME_POINT: f64 = 1e-4;

/// Solves the problem of the agents that count. The optimum is left out where many points share the optimal value.
///
/// Returns `None` if the search does not use the user's units, the variable is not shared, an objective is of another
/// kind, the program would exceed `most_entries`, or the solver fails.
pub fn compute(problem: &Problem, most_entries: usize) -> Option<Reference> {
    if !problem.units.are_plain() || problem.couplings().is_some() {
        return None;
    }
    let parts: Vec<&Part> = problem.counted_agents().flat_map(|agent| &agent.objective.parts).collect();
    if parts.iter().map(|part| entries(part, problem.dimension)).sum::<Option<usize>>()? > most_entries {
        return None;
    }
    let (origin, unit) = first_frame(&parts, problem.dimension);
    let (mut optimum, mut program) = solve(problem, &parts, &origin, unit, most_entries)?;
    let travelled = optimum.distance(&origin);
    if travelled > FAR_IN_UNITS * program.unit {
        (optimum, program) = solve(problem, &parts, &optimum, travelled, most_entries)?;
    }
    let value = problem.objective(&optimum)?;
    let has_one_optimum =
        parts.iter().any(|part| is_strictly_convex(part, problem.dimension)) || is_unique(&program, problem.dimension);
    Some(Reference { optimum: has_one_optimum.then_some(optimum), value: Some(value) })
}

/// Tells whether a part is strictly convex. One such part makes the optimum unique, however flat the objective is
/// there.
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

/// Estimates how many matrix entries a part adds to the program. Returns `None` if the program cannot state it.
fn entries(part: &Part, dimension: usize) -> Option<usize> {
    match &*part.term {
        // A norm with kinks takes two constraints of two entries for each coordinate.
        Term::Distance(distance) => Some(dimension * if distance.norm == Norm::Squared { 1 } else { 4 }),
        Term::Data(data) => Some(2 * (data.shards[part.row].as_ref()?.targets.len() + 2) * (dimension + 1)),
        Term::Formula(_) | Term::BlackBox(_) => None,
    }
}

/// Guesses the origin, which is where the optimum lies, and the unit, which is the scale of its surroundings.
fn first_frame(parts: &[&Part], dimension: usize) -> (Vec<f64>, f64) {
    let mut centers = Vec::new();
    let mut target_size = 0f64;
    let mut feature_size = 0f64;
    for part in parts {
        match &*part.term {
            Term::Distance(distance) => centers.push(distance.centers.row(part.row)),
            Term::Data(data) => {
                let Some(shard) = &data.shards[part.row] else { continue };
                target_size = target_size.max(shard.targets.max_abs());
                for row in 0..shard.targets.len() {
                    shard.for_each_entry(row, |_, value| feature_size = feature_size.max(value.abs()));
                }
            }
            Term::Formula(_) | Term::BlackBox(_) => {}
        }
    }
    let mut origin = vec![0.0; dimension];
    for center in &centers {
        origin.add_scaled(1.0 / centers.len() as f64, center);
    }
    let spread = centers.iter().map(|center| center.distance(&origin)).fold(0.0, f64::max);
    let unit =
        [spread, target_size / feature_size, origin.norm()].into_iter().find(|unit| *unit > ROUNDING * origin.norm());
    (origin, unit.unwrap_or(1.0))
}

/// States the program around `origin` and solves it. Returns the optimum with the program.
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
        if !shapes.iter().rev().take(SHAPES_COMPARED).any(|seen| *seen == shape) {
            shapes.push(shape);
        }
    }
    if shapes.len().saturating_mul(problem.dimension) > most_entries {
        return None;
    }
    for shape in shapes {
        program.confine(shape, &Affine::default());
    }
    for part in parts {
        match &*part.term {
            Term::Distance(distance) => add_distance(&mut program, distance, part.row),
            Term::Data(data) => add_data(&mut program, data, data.shards[part.row].as_ref()?),
            Term::Formula(_) | Term::BlackBox(_) => return None,
        }
    }
    // The parts and the shapes may each take `most_entries`.
    if program.size() > most_entries.saturating_mul(2) {
        return None;
    }
    match program.solve() {
        Outcome::Solved(optimum, _) => Some((optimum, program)),
        Outcome::Infeasible | Outcome::Unknown => None,
    }
}

/// Tells whether the program has only one optimum. A slight tilt of the cost one way and the other barely moves a lone
/// optimum, but sends it across a flat bottom.
fn is_unique(program: &Program, dimension: usize) -> bool {
    let key = Key::new(0, Purpose::Diagnosis);
    let tilted = |side: f64| {
        let size = side * TILT * program.cost_scale();
        let mut program = program.clone();
        // The direction is random, so that no flat bottom lies at right angles to it.
        for (cost, i) in program.linear[..dimension].iter_mut().zip(0..) {
            *cost += size * (0.5 + key.unit(i));
        }
        program.solve()
    };
    match (tilted(1.0), tilted(-1.0)) {
        (Outcome::Solved(a, _), Outcome::Solved(b, _)) => {
            program.cost_scale() > 0.0 && a.distance(&b) < SAME_POINT * program.unit
        }
        _ => false,
    }
}

fn add_distance(program: &mut Program, distance: &Distance, row: usize) {
    let offsets = program.offsets(distance.centers.row(row));
    let cost = distance.scales.row(row)[0] * program.unit;
    match distance.norm {
        Norm::L1 => {
            for offset in &offsets {
                program.absolute(cost, offset);
            }
        }
        Norm::Squared => {
            for offset in &offsets {
                program.add_square(cost * program.unit, offset);
            }
        }
        Norm::Max => {
            program.maximum(cost, offsets.iter().flat_map(|offset| [offset.clone(), offset.times(-1.0)]));
        }
        Norm::L2 => {
            let length = program.variable(cost);
            program.norm_at_most(offsets, length);
        }
    }
}

fn add_data(program: &mut Program, data: &DataTerm, shard: &Shard) {
    let unit = program.unit;
    // Residuals are stated as shares of the largest target, to keep them near 1.
    let largest_target = shard.targets.max_abs();
    let size = if largest_target > 0.0 { largest_target } else { unit };
    for (row, &target) in shard.targets.iter().enumerate() {
        let mut prediction = Affine::default();
        shard.for_each_entry(row, |column, value| {
            prediction = std::mem::take(&mut prediction).plus(value * unit, &program.offset(column, 0.0))
        });
        let residual = Affine::constant(target / size).plus(-1.0 / size, &prediction);
        let margin = prediction.times(target);
        let cost = shard.weight * size;
        match data.loss {
            Loss::Hinge => {
                program.maximum(cost, [Affine::default(), Affine::constant(1.0).plus(-1.0, &margin)]);
            }
            Loss::Squared => program.add_square(cost * size, &residual),
            Loss::Absolute => {
                program.absolute(cost, &residual);
            }
            Loss::Quantile(level) => {
                program.maximum(cost, [residual.times(level), residual.times(level - 1.0)]);
            }
            Loss::Logistic => {
                // The bound ln(1 + exp(−margin)) ≤ loss is stated as exp(−loss) + exp(−margin − loss) ≤ 1.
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
