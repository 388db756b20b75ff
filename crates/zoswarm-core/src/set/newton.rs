//! The projection onto one ball, or one ellipsoid along the axes, in a full metric.
//!
//! Cutting planes need hundreds of searches where the metric has learned that the wall blocks a direction. With
//! `D = diag(1 / radii²)`, the nearest point has the offset `p = d − λ (M + λD)⁻¹ D d` from the centre, where `d` is the
//! offset of the given point. Newton's method finds the `λ` for which `pᵀDp = 1` in a few steps from below, as it does
//! for the boundary of a trust region.

use crate::metric::{Metric, triangle_len};
use crate::vector::{Arithmetic, Vector};

/// Each step takes time in the cube of the dimension, so above this one cutting planes are quicker.
pub(super) const LARGEST_DIMENSION: usize = 32;
/// The search ends once a step would change `λ` by less than this share.
const TOLERANCE: f64 = 1e-10;
/// Newton's method converges quadratically, so only rounding could make it take this many steps.
const MOST_STEPS: usize = 50;

/// Projects `point`, which may end outside by the tolerance. `rows` is the factor of the metric, and no radius is 0.
pub(super) fn project(center: &[f64], radii: &[f64], point: &mut [f64], rows: &[f64]) {
    let dimension = point.len();
    let normal_at = |offset: &[f64]| Vector::from_pairs(offset, radii, |offset, radius| offset / radius / radius);
    let given = Vector::difference(point, center);
    let mut factor = rows.to_vec();
    let mut multiplier = 0.0;
    let mut shift = Vector::zeros(dimension);
    for _ in 0..MOST_STEPS {
        let offset = &given + &shift;
        let normal = normal_at(&offset);
        let size = offset.dot(&normal).sqrt();
        let whitened = Metric::Full { rows: &factor, dimension }.whiten_gradient(&normal);
        let step = size * size * (size - 1.0) / whitened.squared_norm();
        if !step.is_finite() || step <= TOLERANCE * multiplier {
            break;
        }
        multiplier += step;
        for (i, radius) in radii.iter().enumerate() {
            add_to_diagonal(&mut factor, dimension, i, step.sqrt() / radius);
        }
        let metric = Metric::Full { rows: &factor, dimension };
        shift = -multiplier * metric.unwhiten_move(&metric.whiten_gradient(&normal_at(&given)));
    }
    point.add_scaled(1.0, &shift);
}

/// Changes the Cholesky `factor` of a matrix to that of one whose diagonal entry `entry` is larger by `root²`. Unlike
/// forming the matrix and factorising it, these rotations lose no precision.
fn add_to_diagonal(factor: &mut [f64], dimension: usize, entry: usize, root: f64) {
    let mut column = Vector::zeros(dimension);
    column[entry] = root;
    for j in entry..dimension {
        let diagonal = factor[triangle_len(j) + j];
        let length = libm::hypot(diagonal, column[j]);
        let (cos, sin) = (diagonal / length, column[j] / length);
        for i in j..dimension {
            let old = factor[triangle_len(i) + j];
            factor[triangle_len(i) + j] = cos * old + sin * column[i];
            column[i] = cos * column[i] - sin * old;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By Lagrange's condition, the metric times the move is against the normal at the nearest point.
    #[test]
    fn the_nearest_point_is_on_the_wall_and_meets_lagranges_condition() {
        let (center, radii) = ([1.0, -2.0, 0.5], [2.0, 0.1, 1.0]);
        for rows in [[2.0, 1.0, 3.0, 0.0, 1.0, 1.0], [1e3, -900.0, 1.0, 500.0, 0.3, 1e-2]] {
            for given in [[40.0, 7.0, -3.0], [1.0, -1.8999, 0.5]] {
                let mut point = given;
                project(&center, &radii, &mut point, &rows);
                let offset = Vector::difference(&point, &center);
                let normal = Vector::from_pairs(&offset, &radii, |offset, radius| offset / radius / radius);
                assert!((offset.dot(&normal) - 1.0).abs() < 1e-9);

                let metric = Metric::Full { rows: &rows, dimension: 3 };
                let pull = metric.whiten_move(&Vector::difference(&given, &point));
                let push = metric.whiten_gradient(&normal);
                assert!(pull.dot(&push) / (pull.norm() * push.norm()) > 1.0 - 1e-9);
            }
        }
    }
}
