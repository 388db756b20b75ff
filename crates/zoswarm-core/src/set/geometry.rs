//! Questions about an intersection of shapes that take a convex solver: whether it is empty, and how large it is.

use super::program::{Affine, Outcome, Program};
use super::shape::Shape;
use crate::vector::Arithmetic;

/// Past this dimension, two programs for each coordinate are not worth a tighter bounding box.
const BOUNDED_DIMENSION: usize = 100;
/// Shapes that overlap well are settled by this many sweeps of projections, without the solver.
const QUICK_SWEEPS: usize = 20;
/// A sweep that moves the point by less than this share of its length has found a common point.
const SETTLED: f64 = 1e-12;
/// A smaller inradius than this, in the program's unit, is within the solver's tolerance of 0.
const LEAST_INRADIUS: f64 = 1e-9;

/// Makes a program whose point must be in all the shapes, at least `margin` from their boundaries.
fn confined<'a>(shapes: impl IntoIterator<Item = &'a Shape>, origin: &[f64], unit: f64, margin: f64) -> Program {
    let mut program = Program::new(origin, unit);
    let margin = Affine::constant(margin / program.unit);
    for shape in shapes {
        program.confine(shape, &margin);
    }
    program
}

/// Solves for the point that is nearest `to` another.
fn nearest(mut program: Program, to: &[f64]) -> Outcome {
    for offset in program.offsets(to) {
        program.add_square(1.0, &offset);
    }
    program.solve()
}

pub(crate) struct CommonPoint {
    pub point: Vec<f64>,
    /// If this is false, the solver gave no answer, and the point is only near the shapes.
    pub is_certain: bool,
}

/// Finds a point of all the shapes, or `None` if there certainly is none.
pub(crate) fn common_point(shapes: &[&Shape], dimension: usize) -> Option<CommonPoint> {
    let mut point = vec![0.0; dimension];
    let mut before = point.clone();
    let mut gap = 0.0;
    // Alternating projections settle most cases, and otherwise show the scale of the disagreement.
    for _ in 0..QUICK_SWEEPS {
        gap = 0.0;
        for shape in shapes {
            before.copy_from_slice(&point);
            shape.project(&mut point, 0.0);
            gap = f64::max(gap, point.distance(&before)).max(shape.excess(&point));
        }
        if gap <= SETTLED * point.norm() {
            return Some(CommonPoint { point, is_certain: true });
        }
    }
    match nearest(confined(shapes.iter().copied(), &point, gap, 0.0), &point) {
        Outcome::Solved(point, _) => Some(CommonPoint { point, is_certain: true }),
        Outcome::Infeasible => None,
        Outcome::Unknown => Some(CommonPoint { point, is_certain: false }),
    }
}

/// Returns the distance from `point` to the farthest face, which gives a polyhedron a unit of length.
fn face_distance(shapes: &[Shape], point: &[f64]) -> f64 {
    let rows = shapes
        .iter()
        .flat_map(|shape| if let Shape::Polyhedron(polyhedron) = shape { &polyhedron.inequalities[..] } else { &[] });
    rows.map(|row| row.excess(point).abs()).fold(0.0, f64::max)
}

/// Replaces the infinite bounds that the intersection makes finite.
pub(crate) fn tighten_bounds(shapes: &[Shape], inside: &[f64], lower: &mut [f64], upper: &mut [f64]) {
    let is_one_halfspace =
        matches!(shapes, [Shape::Polyhedron(only)] if only.equations.len() + only.inequalities.len() == 1);
    if inside.len() > BOUNDED_DIMENSION || is_one_halfspace {
        return;
    }
    let program = confined(shapes, inside, face_distance(shapes, inside), 0.0);
    for (bounds, side) in [(lower, 1.0), (upper, -1.0)] {
        for (i, bound) in bounds.iter_mut().enumerate().filter(|(_, bound)| bound.is_infinite()) {
            let mut program = program.clone();
            program.linear[i] = side;
            if let Outcome::Solved(extreme, _) = program.solve() {
                *bound = extreme[i];
            }
        }
    }
}

/// Returns the radius of the largest ball in the intersection, or infinity if the solver cannot tell.
pub(crate) fn inradius(shapes: &[Shape], middle: &[f64], radius: Option<f64>) -> f64 {
    let mut program = Program::new(middle, radius.unwrap_or_else(|| face_distance(shapes, middle)));
    let margin = program.variable(-1.0);
    for shape in shapes {
        program.confine(shape, &margin);
    }
    match program.solve() {
        Outcome::Solved(_, variables) if variables[middle.len()] > LEAST_INRADIUS => {
            variables[middle.len()] * program.unit
        }
        Outcome::Solved(..) | Outcome::Infeasible => 0.0,
        Outcome::Unknown => f64::INFINITY,
    }
}

/// Improves `estimate` to the projection of `original`, where Dykstra's method is too slow.
pub(crate) fn project(shapes: &[Shape], margin: f64, original: &[f64], estimate: &mut [f64]) {
    let program = confined(shapes, estimate, original.distance(estimate), margin);
    if let Outcome::Solved(projection, _) = nearest(program, original) {
        estimate.copy_from_slice(&projection);
    }
}
