//! The projection onto any shapes in any metric, by cutting planes.
//!
//! In whitened coordinates it is the Euclidean projection onto half-spaces that hold the shapes. The dual active-set
//! method takes in those that its point violates, until there are none. For flat faces that is exact after finitely
//! many, and a curved boundary is met to a tolerance.

use super::polyhedron::{Polyhedron, Row, rounding_of_excess};
use super::shape::Shape;
use crate::metric::Metric;
use crate::vector::{Arithmetic, Vector, sign};

/// The point counts as inside once it is within this share of the distance that it has been moved.
const TOLERANCE: f64 = 1e-10;
/// A step that is short beside a shape's curvature takes two or three searches. This many bound the work of a long one.
const MOST_SEARCHES: usize = 400;

/// Projects `point`, which may end outside by the tolerance.
pub(crate) fn project(shapes: &[Shape], point: &mut [f64], metric: Metric) {
    // The unknown is the whitened shift from the given point.
    let origin = Vector::from(&*point);
    let point_at = |shift: &[f64]| metric.unwhiten_move(shift) + &origin;
    // This gives the half-space of shifts that have no excess along `normal`, if `shift` has this `excess`.
    let half_space = |normal: &[f64], excess: f64, shift: &[f64]| {
        let whitened = metric.whiten_gradient(normal);
        Row::new(&whitened, whitened.dot(shift) - excess)
    };

    let mut shift = Vector::zeros(point.len());
    let mut faces = Polyhedron::default();
    for shape in shapes {
        visit_equations(shape, &origin, |normal, excess| faces.equations.extend(half_space(normal, excess, &shift)));
    }
    let mut searches = 0;
    let add_violated = |shift: &[f64], rows: &mut Vec<Row>| {
        searches += 1;
        if searches > MOST_SEARCHES {
            return;
        }
        let point = point_at(shift);
        let tolerance = TOLERANCE * shift.norm();
        for shape in shapes {
            visit_violated(shape, &point, |normal, excess| {
                if excess > rounding_of_excess(&point, normal)
                    && let Some(row) = half_space(normal, excess, shift)
                    && row.excess(shift) > tolerance
                {
                    rows.push(row);
                }
            });
        }
    };
    faces.project_while_adding(&mut shift, add_violated);
    point.assign(&point_at(&shift));
}

/// Visits the normal of each of the shape's equations, with how far `point` exceeds it.
fn visit_equations(shape: &Shape, point: &[f64], mut visit: impl FnMut(&[f64], f64)) {
    match shape {
        Shape::Box { lower, upper } => {
            for i in (0..point.len()).filter(|&i| lower[i] == upper[i]) {
                visit(&Vector::axis(point.len(), i), point[i] - lower[i]);
            }
        }
        Shape::Simplex { total, .. } => visit(&vec![1.0; point.len()], point.iter().sum::<f64>() - total),
        Shape::Polyhedron(polyhedron) => {
            for row in &polyhedron.equations {
                visit(&row.normal, row.excess(point));
            }
        }
        Shape::Ball { .. } | Shape::L1Ball { .. } | Shape::Ellipsoid(_) | Shape::Supplied(_) => {}
    }
}

/// Visits the normals of half-spaces that hold the shape and not `point`, with how far `point` exceeds each.
fn visit_violated(shape: &Shape, point: &[f64], mut visit: impl FnMut(&[f64], f64)) {
    let mut visit_bound = |coordinate: usize, side: f64, excess: f64| {
        if excess > 0.0 {
            let mut normal = Vector::zeros(point.len());
            normal[coordinate] = side;
            visit(&normal, excess);
        }
    };
    match shape {
        Shape::Box { lower, upper } => {
            for i in (0..point.len()).filter(|&i| lower[i] < upper[i]) {
                visit_bound(i, -1.0, lower[i] - point[i]);
                visit_bound(i, 1.0, point[i] - upper[i]);
            }
        }
        Shape::Simplex { .. } => {
            for (i, x) in point.iter().enumerate() {
                visit_bound(i, -1.0, -x);
            }
        }
        Shape::Polyhedron(polyhedron) => {
            for row in &polyhedron.inequalities {
                let excess = row.excess(point);
                if excess > 0.0 {
                    visit(&row.normal, excess);
                }
            }
        }
        Shape::L1Ball { center, radius } => {
            let signs = Vector::from_pairs(point, center, |x, c| sign(x - c));
            visit(&signs, point.sum_pairs(center, |x, c| (x - c).abs()) - radius);
        }
        Shape::Ball { center, radius } => {
            let outward = Vector::difference(point, center);
            let length = outward.norm();
            visit(&outward, length * (length - radius));
        }
        Shape::Ellipsoid(ellipsoid) => {
            let (gauge, normal) = ellipsoid.gauge_and_normal(point);
            visit(&normal, gauge * (gauge - 1.0));
        }
        Shape::Supplied(supplied) => {
            if let Some((normal, excess)) = supplied.separate(point) {
                visit(&normal, excess);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With `M = [[4, 2], [2, 2]]`, the shortest move that lowers `x₁` by 1 is along `M⁻¹e₁`, which is `(−1, 1)`.
    #[test]
    fn in_a_full_metric_a_wall_turns_the_move_aside() {
        let metric = Metric::Full { rows: &[2.0, 1.0, 1.0], dimension: 2 };
        for (top, nearest) in [(5.0, [1.0, 1.0]), (0.5, [1.0, 0.5])] {
            let mut point = [2.0, 0.0];
            project(&[Shape::Box { lower: vec![-1.0, -1.0], upper: vec![1.0, top] }], &mut point, metric);
            assert!(point.distance(&nearest) < 1e-14, "{point:?}");
        }
    }
}
