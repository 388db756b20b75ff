//! An ellipsoid, kept as its principal axes and radii.
//!
//! Along its axes, the projection of an offset `y` from the centre is `yᵢ rᵢ² / (rᵢ² + λ)`. The multiplier `λ` is the one
//! that puts this on the boundary.

use std::sync::Arc;

use crate::vector::{Arithmetic, Vector};

/// Newton's method takes about ten steps, and Jacobi's about ten sweeps. These bounds only guard against rounding.
const MOST_NEWTON_STEPS: usize = 200;
const MOST_JACOBI_SWEEPS: usize = 60;

#[derive(Clone, Debug, PartialEq)]
pub struct Ellipsoid {
    pub center: Vec<f64>,
    pub radii: Vec<f64>,
    /// There is a unit vector for each radius. `None` stands for the coordinate axes.
    pub axes: Option<Arc<Vec<Vec<f64>>>>,
}

impl Ellipsoid {
    /// Makes `(x − center)ᵀ matrix (x − center) ≤ 1` from a symmetric matrix, or `None` unless that is positive definite.
    pub fn from_matrix(center: Vec<f64>, matrix: Vec<Vec<f64>>) -> Option<Self> {
        let (values, axes) = diagonalise(matrix);
        let radii: Vec<f64> = values.iter().map(|value| 1.0 / value.sqrt()).collect();
        radii.iter().all(|radius| radius.is_finite() && *radius > 0.0).then(|| Ellipsoid {
            center,
            radii,
            axes: Some(Arc::new(axes)),
        })
    }

    pub(crate) fn shortest_radius(&self) -> f64 {
        self.radii.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Returns the gauge of `point`, which is the factor by which the ellipsoid must grow to reach it. The second value
    /// is half the gradient of the gauge's square, which points outwards.
    pub(super) fn gauge_and_normal(&self, point: &[f64]) -> (f64, Vector) {
        let offset = Vector::difference(point, &self.center);
        let mut normal = Vector::zeros(point.len());
        for (i, radius) in self.radii.iter().enumerate() {
            match &self.axes {
                Some(axes) => normal.add_scaled(offset.dot(&axes[i]) / (radius * radius), &axes[i]),
                None => normal[i] += offset[i] / (radius * radius),
            }
        }
        (offset.dot(&normal).sqrt(), normal)
    }

    /// Returns how far the ellipsoid extends from its centre along a coordinate.
    pub(super) fn reach(&self, coordinate: usize) -> f64 {
        let Some(axes) = &self.axes else { return self.radii[coordinate] };
        axes.iter().zip(&self.radii).map(|(axis, radius)| (axis[coordinate] * radius).powi(2)).sum::<f64>().sqrt()
    }

    /// Projects onto the ellipsoid, shrunk so that it is at least `margin` from its full boundary.
    pub(super) fn project(&self, point: &mut [f64], margin: f64) {
        let size = 1.0 - margin / self.shortest_radius();
        let offset = Vector::difference(point, &self.center);
        let mut along_axes = match &self.axes {
            Some(axes) => axes.iter().map(|axis| offset.dot(axis)).collect(),
            None => offset,
        };
        let multiplier = self.multiplier(&along_axes, size);
        if multiplier == 0.0 {
            return;
        }
        along_axes.update(&self.radii, |y, r| y * (r * r / (r * r + multiplier)));
        point.assign(&self.center);
        match &self.axes {
            Some(axes) => {
                for (axis, &y) in axes.iter().zip(along_axes.iter()) {
                    point.add_scaled(y, axis);
                }
            }
            None => point.add_scaled(1.0, &along_axes),
        }
    }

    /// Finds `λ` for the ellipsoid scaled by `size`, by Newton's method on the reciprocal of the gauge. That is concave
    /// and nearly linear, so the steps rise to the root and never pass it.
    fn multiplier(&self, along_axes: &[f64], size: f64) -> f64 {
        let mut multiplier = 0.0;
        for _ in 0..MOST_NEWTON_STEPS {
            let term = |y: f64, r: f64| (y * r / (r * r + multiplier)).powi(2);
            let squared = along_axes.sum_pairs(&self.radii, term);
            let slope = along_axes.sum_pairs(&self.radii, |y, r| term(y, r) / (r * r + multiplier));
            let next = multiplier + (squared.sqrt() / size - 1.0) * squared / slope;
            if next <= multiplier || next.is_nan() {
                break;
            }
            multiplier = next;
        }
        multiplier
    }
}

/// Finds eigenvalues and eigenvectors by Jacobi rotations, which give the same bits on every processor.
fn diagonalise(mut matrix: Vec<Vec<f64>>) -> (Vec<f64>, Vec<Vec<f64>>) {
    let size = matrix.len();
    let mut axes: Vec<Vec<f64>> = (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();
    for _ in 0..MOST_JACOBI_SWEEPS {
        let mut rotated = false;
        for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
            if matrix[p][q].abs() <= f64::EPSILON * (matrix[p][p] * matrix[q][q]).abs().sqrt() {
                continue;
            }
            rotated = true;
            let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
            let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
            let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
            let rotate = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
            for row in &mut matrix {
                (row[p], row[q]) = rotate(row[p], row[q]);
            }
            for rows in [&mut matrix, &mut axes] {
                let (upper, lower) = rows.split_at_mut(q);
                for (a, b) in upper[p].iter_mut().zip(&mut lower[0]) {
                    (*a, *b) = rotate(*a, *b);
                }
            }
        }
        if !rotated {
            break;
        }
    }
    ((0..size).map(|i| matrix[i][i]).collect(), axes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The nearest point to one that lies straight out from the boundary is the one that it lies out from.
    #[test]
    fn a_point_goes_back_along_the_normal() {
        // `(1, 1)` is on the boundary of both, and the normal there is the matrix times that.
        let upright = Ellipsoid { center: vec![0.0; 2], radii: vec![1.25, 5.0 / 3.0], axes: None };
        let tilted = Ellipsoid::from_matrix(vec![0.0; 2], vec![vec![0.6, 0.1], vec![0.1, 0.2]]).unwrap();
        for (ellipsoid, normal) in [(upright, [0.64, 0.36]), (tilted, [0.7, 0.3])] {
            let mut point = 5.0 * Vector::from(normal) + [1.0, 1.0];
            ellipsoid.project(&mut point, 0.0);
            assert!(point.distance(&[1.0, 1.0]) < 1e-14, "{point:?}");
            let (gauge, found) = ellipsoid.gauge_and_normal(&point);
            assert!((gauge - 1.0).abs() < 1e-14 && found.distance(&normal) < 1e-14);
        }
    }

    #[test]
    fn a_matrix_that_is_not_positive_definite_gives_no_ellipsoid() {
        assert_eq!(Ellipsoid::from_matrix(vec![0.0; 2], vec![vec![1.0, 2.0], vec![2.0, 1.0]]), None);
    }
}
