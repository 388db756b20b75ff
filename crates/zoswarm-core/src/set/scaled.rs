//! The projection onto one shape in a diagonal metric. For most shapes it is much quicker than cutting planes.
//!
//! In whitened coordinates it is the Euclidean projection onto another shape: a ball becomes an ellipsoid, and a
//! polyhedron gets other normals. A box stays a box.

use super::cuts;
use super::ellipsoid::Ellipsoid;
use super::polyhedron::{Polyhedron, Row};
use super::shape::Shape;
use crate::metric::Metric;
use crate::vector::{Arithmetic, Bounded, Vector};

/// Moves `point` into the shape by the move that minimises `Σ (factorᵢ × moveᵢ)²`.
pub(super) fn project(shape: &Shape, point: &mut [f64], factor: &[f64]) {
    let metric = Metric::Diagonal(factor);
    let whitened = |values: &[f64]| metric.whiten_move(values).to_vec();
    match shape {
        Shape::Box { .. } => shape.project(point, 0.0),
        Shape::Ball { center, radius } if *radius == 0.0 => point.assign(center),
        Shape::Ball { center, radius } => {
            let radii = factor.iter().map(|k| radius * k).collect();
            let ellipsoid = Ellipsoid { center: whitened(center), radii, axes: None };
            project_whitened(&Shape::Ellipsoid(ellipsoid), point, metric);
        }
        Shape::Ellipsoid(Ellipsoid { center, radii, axes: None }) => {
            let ellipsoid = Ellipsoid { center: whitened(center), radii: whitened(radii), axes: None };
            project_whitened(&Shape::Ellipsoid(ellipsoid), point, metric);
        }
        Shape::Ellipsoid(_) | Shape::Supplied(_) => cuts::project(std::slice::from_ref(shape), point, metric),
        Shape::Polyhedron(Polyhedron { equations, inequalities }) => {
            let whiten = |rows: &[Row]| {
                rows.iter().filter_map(|row| Row::new(&metric.whiten_gradient(&row.normal), row.offset)).collect()
            };
            let faces = Polyhedron { equations: whiten(equations), inequalities: whiten(inequalities) };
            project_whitened(&Shape::Polyhedron(faces), point, metric);
        }
        Shape::Simplex { total, .. } => lower_to_total(point, factor, *total),
        Shape::L1Ball { center, radius } => {
            let mut sizes = Vector::from_pairs(point, center, |x, c| (x - c).abs());
            if sizes.iter().sum::<f64>() > *radius {
                lower_to_total(&mut sizes, factor, *radius);
                point.update_from_two(center, &sizes, |x, c, size| c + size.copysign(x - c));
            }
        }
    }
}

/// Projects onto a `shape` that is given in whitened coordinates.
fn project_whitened(shape: &Shape, point: &mut [f64], metric: Metric) {
    let before = metric.whiten_move(point);
    let mut after = before.clone();
    shape.project(&mut after, 0.0);
    // Only the move is mapped back, so that a point inside keeps its bits.
    point.add_scaled(1.0, &metric.unwhiten_move(&(after - before)));
}

/// Makes each value `max(value − t / factor², 0)`, with the `t` for which they add up to `total`.
///
/// By Michelot's method, `t` rises as the values that it takes to zero are left out.
fn lower_to_total(values: &mut [f64], factor: &[f64], total: f64) {
    let mut multiplier = f64::NEG_INFINITY;
    loop {
        let is_left = |value: f64, k: f64| f64::from(value * k * k > multiplier);
        let sum = values.sum_pairs(factor, |value, k| is_left(value, k) * value);
        let rate = values.sum_pairs(factor, |value, k| is_left(value, k) / (k * k));
        let next = (sum - total) / rate;
        if next <= multiplier || !next.is_finite() {
            break;
        }
        multiplier = next;
    }
    values.update(factor, |value, k| (value - multiplier / (k * k)).at_least(0.0));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By Lagrange's condition, a move onto the plane `x₁ + x₂ = 1` is in proportion to `1 / factor²`.
    #[test]
    fn a_costly_coordinate_moves_less() {
        let plane = Polyhedron { equations: vec![Row::new(&[1.0, 1.0], 1.0).unwrap()], inequalities: Vec::new() };
        let diamond = Shape::L1Ball { center: vec![0.0; 2], radius: 1.0 };
        for shape in [Shape::Polyhedron(plane), Shape::Simplex { total: 1.0, dimension: 2 }, diamond] {
            let mut point = [1.0, 1.0];
            project(&shape, &mut point, &[1.0, 2.0]);
            assert!(point.distance(&[0.2, 0.8]) < 1e-15, "{shape:?}");
        }
    }
}
