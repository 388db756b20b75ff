//! The projection onto any shapes in any metric, by cutting planes.
//!
//! In whitened coordinates it is the Euclidean projection onto half-spaces that hold the shapes. The dual active-set
//! method takes in those that its point violates, until there are none. For flat faces that is exact after finitely
//! many, and a curved boundary is met to a tolerance.

use super::polyhedron::{Polyhedron, Row};
use super::shape::Shape;
use crate::metric::Metric;
use crate::vector::{self, Scratch};

/// The point counts as inside once it is within this share of the distance that it has been moved.
const TOLERANCE: f64 = 1e-10;
/// A step that is short beside a shape's curvature takes two or three searches. This many bound the work of a long one.
const MOST_SEARCHES: usize = 400;

/// `point` may end outside by the tolerance.
pub(super) fn project(shapes: &[Shape], point: &mut [f64], metric: Metric, scratch: &mut Scratch) {
    let origin = point.to_vec();
    let dimension = point.len();
    // The half-space of the points whose excess along `normal` is at most 0, given that of `at`.
    let whitened = |normal: &[f64], excess: f64, at: &[f64]| {
        let mut normal = normal.to_vec();
        metric.whiten_gradient(&mut normal);
        Row::new(&normal, vector::dot(&normal, at) - excess)
    };
    let mut shift = vec![0.0; dimension];
    let mut faces = Polyhedron::default();
    for shape in shapes {
        for_each_equation(shape, &origin, |normal, excess| faces.equations.extend(whitened(normal, excess, &shift)));
    }
    let locate = |shift: &[f64], point: &mut [f64]| {
        point.copy_from_slice(shift);
        metric.unwhiten_move(point);
        vector::add_scaled(point, 1.0, &origin);
    };
    let mut searches = 0;
    let mut spare = Scratch::default();
    let find_more = |shift: &[f64], rows: &mut Vec<Row>| {
        searches += 1;
        locate(shift, point);
        let tolerance = TOLERANCE * vector::norm(shift);
        for shape in shapes.iter().filter(|_| searches <= MOST_SEARCHES) {
            for_each_violated(shape, point, &mut spare, |normal, excess| {
                let rounding = 4.0 * f64::EPSILON * vector::sum_pairs(point, normal, |x, a| (x * a).abs());
                rows.extend(
                    whitened(normal, excess, shift).filter(|row| excess > rounding && row.excess(shift) > tolerance),
                );
            });
        }
    };
    faces.project_while_adding(&mut shift, find_more, scratch);
    locate(&shift, point);
}

fn axis(dimension: usize, coordinate: usize, sign: f64) -> Vec<f64> {
    (0..dimension).map(|i| if i == coordinate { sign } else { 0.0 }).collect()
}

/// Visits the normal of each of the shape's equations, with how far `point` exceeds it.
fn for_each_equation(shape: &Shape, point: &[f64], mut visit: impl FnMut(&[f64], f64)) {
    match shape {
        Shape::Box { lower, upper } => {
            for i in (0..point.len()).filter(|&i| lower[i] == upper[i]) {
                visit(&axis(point.len(), i, 1.0), point[i] - lower[i]);
            }
        }
        Shape::Simplex { total, .. } => visit(&vec![1.0; point.len()], point.iter().sum::<f64>() - total),
        Shape::Polyhedron(polyhedron) => {
            polyhedron.equations.iter().for_each(|row| visit(&row.normal, row.excess(point)))
        }
        Shape::Ball { .. } | Shape::L1Ball { .. } | Shape::Ellipsoid(_) => {}
    }
}

/// Visits the normals of half-spaces that hold the shape and not `point`, with how far `point` exceeds each.
fn for_each_violated(shape: &Shape, point: &[f64], scratch: &mut Scratch, mut visit: impl FnMut(&[f64], f64)) {
    let mut bound = |i: usize, sign: f64, excess: f64| {
        if excess > 0.0 {
            visit(&axis(point.len(), i, sign), excess);
        }
    };
    match shape {
        Shape::Box { lower, upper } => {
            for i in (0..point.len()).filter(|&i| lower[i] < upper[i]) {
                bound(i, -1.0, lower[i] - point[i]);
                bound(i, 1.0, point[i] - upper[i]);
            }
        }
        Shape::Simplex { .. } => point.iter().enumerate().for_each(|(i, x)| bound(i, -1.0, -x)),
        Shape::Polyhedron(polyhedron) => {
            let excesses = polyhedron.inequalities.iter().map(|row| (row, row.excess(point)));
            excesses.filter(|(_, excess)| *excess > 0.0).for_each(|(row, excess)| visit(&row.normal, excess));
        }
        Shape::L1Ball { center, radius } => {
            let signs: Vec<f64> = point.iter().zip(center).map(|(x, c)| vector::sign(x - c)).collect();
            visit(&signs, vector::sum_pairs(point, center, |x, c| (x - c).abs()) - radius);
        }
        Shape::Ball { center, radius } => {
            let outward: Vec<f64> = point.iter().zip(center).map(|(x, c)| x - c).collect();
            let length = vector::norm(&outward);
            visit(&outward, length * (length - radius));
        }
        Shape::Ellipsoid(ellipsoid) => scratch.with(point.len(), |normal, _| {
            let gauge = ellipsoid.gauge(point, normal);
            visit(normal, gauge * (gauge - 1.0));
        }),
    }
}
