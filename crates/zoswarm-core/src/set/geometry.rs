//! What only a solver can tell about an intersection of shapes.

use super::program::{Affine, Outcome, Program};
use crate::set::Shape;
use crate::vector::{self, Scratch};

/// Past this dimension, two programs for each coordinate are not worth a tighter bounding box.
const BOUNDED_DIMENSION: usize = 100;

fn confined<'a>(shapes: impl IntoIterator<Item = &'a Shape>, origin: &[f64], unit: f64, margin: f64) -> Program {
    let mut program = Program::new(origin, unit);
    let margin = Affine::constant(margin / program.unit);
    shapes.into_iter().for_each(|shape| program.confine(shape, &margin));
    program
}

fn nearest(mut program: Program, to: &[f64]) -> Outcome {
    program.offsets(to).iter().for_each(|offset| program.add_square(1.0, offset));
    program.solve()
}

pub struct CommonPoint {
    pub point: Vec<f64>,
    /// Else the solver gave no answer, and the point is only near the shapes.
    pub is_certain: bool,
}

/// A point of all the shapes, or `None` if there certainly is none.
pub fn common_point(shapes: &[&Shape], dimension: usize) -> Option<CommonPoint> {
    let mut point = vec![0.0; dimension];
    let mut scratch = Scratch::default();
    let mut before = point.clone();
    let mut gap = 0.0;
    // Alternating projections settle most cases, and otherwise show the scale of the disagreement.
    for _ in 0..20 {
        gap = 0.0;
        for shape in shapes {
            before.copy_from_slice(&point);
            shape.project(&mut point, 0.0, &mut scratch);
            gap = f64::max(gap, vector::distance(&point, &before)).max(shape.excess(&point));
        }
        if gap <= 1e-12 * vector::norm(&point) {
            return Some(CommonPoint { point, is_certain: true });
        }
    }
    match nearest(confined(shapes.iter().copied(), &point, gap, 0.0), &point) {
        Outcome::Solved(point, _) => Some(CommonPoint { point, is_certain: true }),
        Outcome::Infeasible => None,
        Outcome::Unknown => Some(CommonPoint { point, is_certain: false }),
    }
}

/// The distance from `point` to the farthest face: a length in the units of a polyhedron.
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

/// The radius of the largest ball in the intersection.
pub(crate) fn inradius(shapes: &[Shape], middle: &[f64], radius: Option<f64>) -> f64 {
    let mut program = Program::new(middle, radius.unwrap_or_else(|| face_distance(shapes, middle)));
    let margin = program.variable(-1.0);
    shapes.iter().for_each(|shape| program.confine(shape, &margin));
    match program.solve() {
        Outcome::Solved(_, variables) if variables[middle.len()] > 1e-9 => variables[middle.len()] * program.unit,
        Outcome::Solved(..) | Outcome::Infeasible => 0.0,
        Outcome::Unknown => f64::INFINITY,
    }
}

/// Improves `estimate` to the projection of `original`, where Dykstra's method is too slow.
pub(crate) fn project(shapes: &[Shape], margin: f64, original: &[f64], estimate: &mut [f64]) {
    let program = confined(shapes, estimate, vector::distance(original, estimate), margin);
    if let Outcome::Solved(projection, _) = nearest(program, original) {
        estimate.copy_from_slice(&projection);
    }
}
