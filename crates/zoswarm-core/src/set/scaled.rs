//! The projection onto one shape in a diagonal metric, in time that is linear in the dimension.

use super::cuts;
use super::ellipsoid::Ellipsoid;
use super::polyhedron::{Polyhedron, Row};
use super::shape::Shape;
use crate::metric::Metric;
use crate::vector::{self, Scratch};

/// Minimises `Σ (factorᵢ × moveᵢ)²`.
pub(super) fn project(shape: &Shape, point: &mut [f64], factor: &[f64], scratch: &mut Scratch) {
    let whitened = |values: &[f64]| values.iter().zip(factor).map(|(value, k)| value * k).collect::<Vec<f64>>();
    let mut project_whitened = |shape: Shape, point: &mut [f64]| {
        let before = whitened(point);
        let mut after = before.clone();
        shape.project(&mut after, 0.0, scratch);
        // As a move, so that a point inside keeps its bits.
        (0..point.len()).for_each(|i| point[i] += (after[i] - before[i]) / factor[i]);
    };
    match shape {
        Shape::Box { .. } => shape.project(point, 0.0, scratch),
        Shape::Ball { center, radius } if *radius == 0.0 => point.copy_from_slice(&center[..point.len()]),
        Shape::Ball { center, radius } => {
            let radii = factor.iter().map(|k| radius * k).collect();
            project_whitened(Shape::Ellipsoid(Ellipsoid { center: whitened(center), radii, axes: None }), point);
        }
        Shape::Ellipsoid(Ellipsoid { center, radii, axes: None }) => {
            project_whitened(
                Shape::Ellipsoid(Ellipsoid { center: whitened(center), radii: whitened(radii), axes: None }),
                point,
            );
        }
        Shape::Ellipsoid(_) => cuts::project(std::slice::from_ref(shape), point, Metric::Diagonal(factor), scratch),
        Shape::Polyhedron(polyhedron) => {
            let whiten = |rows: &[Row]| {
                let normal = |row: &Row| row.normal.iter().zip(factor).map(|(a, k)| a / k).collect::<Vec<f64>>();
                rows.iter().filter_map(|row| Row::new(&normal(row), row.offset)).collect()
            };
            let faces =
                Polyhedron { equations: whiten(&polyhedron.equations), inequalities: whiten(&polyhedron.inequalities) };
            project_whitened(Shape::Polyhedron(faces), point);
        }
        Shape::Simplex { total, .. } => lower_to_total(point, factor, *total),
        Shape::L1Ball { center, radius } => {
            let mut sizes: Vec<f64> = point.iter().zip(center).map(|(x, c)| (x - c).abs()).collect();
            if sizes.iter().sum::<f64>() > *radius {
                lower_to_total(&mut sizes, factor, *radius);
                (0..point.len()).for_each(|i| point[i] = center[i] + sizes[i].copysign(point[i] - center[i]));
            }
        }
    }
}

/// Makes each value `max(value − t / factor², 0)`, with the `t` for which they add up to `total`. Michelot's method:
/// `t` rises as the values that it takes to zero are left out.
fn lower_to_total(values: &mut [f64], factor: &[f64], total: f64) {
    let mut multiplier = f64::NEG_INFINITY;
    loop {
        let is_left = |value: f64, k: f64| f64::from(value * k * k > multiplier);
        let sum = vector::sum_pairs(values, factor, |value, k| is_left(value, k) * value);
        let rate = vector::sum_pairs(values, factor, |value, k| is_left(value, k) / (k * k));
        let next = (sum - total) / rate;
        if next <= multiplier || !next.is_finite() {
            break;
        }
        multiplier = next;
    }
    vector::update(values, factor, |value, k| (value - multiplier / (k * k)).max(0.0));
}
