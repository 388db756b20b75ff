//! The projection onto an intersection of shapes, from the projections onto each.
//!
//! Dykstra's method projects onto each shape in turn, and first adds back what that shape's last projection took off:
//!
//! `y = x + correctionⱼ`, `x ← Pⱼ(y)`, `correctionⱼ ← y − x`
//!
//! Boyle and Dykstra, "A Method for Finding Projections onto the Intersection of Convex Sets in Hilbert Spaces" (1986).

use super::shape::{Shape, is_left_alone};
use crate::vector::{Arithmetic, Vector};

/// Shapes that meet at a narrow angle take more sweeps than this, and a solver is then quicker.
const MOST_SWEEPS: usize = 2000;
/// A user's projection is slow to call, and cutting planes need far fewer calls.
const MOST_SWEEPS_IF_SUPPLIED: usize = 30;
/// The method has converged once a sweep moves the point by less than this share of its whole move.
const TOLERANCE: f64 = 1e-13;
/// Rounding alone moves the point by up to this share of its length in a sweep.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Projects `point` onto the intersection, given how to `project` onto one shape. Returns whether it converged.
pub(super) fn project_onto_all(shapes: &[Shape], point: &mut [f64], project: impl Fn(&Shape, &mut [f64])) -> bool {
    let original = Vector::from(&*point);
    // A projection onto one shape that lands in all the others is the projection onto the intersection.
    for (chosen, shape) in shapes.iter().enumerate() {
        project(shape, point);
        let is_in = |shape: &Shape| is_left_alone(point, |copy| project(shape, copy));
        if shapes.iter().enumerate().all(|(index, other)| index == chosen || is_in(other)) {
            return true;
        }
        point.assign(&original);
    }

    let mut corrections = vec![Vector::zeros(point.len()); shapes.len()];
    let is_supplied = shapes.iter().any(|shape| matches!(shape, Shape::Supplied(_)));
    for _ in 0..if is_supplied { MOST_SWEEPS_IF_SUPPLIED } else { MOST_SWEEPS } {
        // This adds up the moves within the sweep, since the point can end many sweeps at the same place.
        let mut change = 0.0;
        for (shape, correction) in shapes.iter().zip(&mut corrections) {
            let before = Vector::from(&*point);
            let corrected = &before + &*correction;
            point.assign(&corrected);
            project(shape, point);
            *correction = corrected - &*point;
            change += point.distance(&before);
        }
        if change <= TOLERANCE * point.distance(&original) + ROUNDING * point.norm() {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_above_a_lens_goes_to_its_tip() {
        let discs = [-3.0, 3.0].map(|x| Shape::Ball { center: vec![x, 0.0], radius: 5.0 });
        for (mut point, nearest) in [([1.0, 10.0], [0.0, 4.0]), ([9.0, 0.0], [2.0, 0.0]), ([1.0, 1.0], [1.0, 1.0])] {
            assert!(project_onto_all(&discs, &mut point, |shape, point| shape.project(point, 0.0)));
            assert!(point.distance(&nearest) < 1e-11, "{point:?}");
        }
    }
}
