//! An ellipsoid, kept as its principal axes and radii.

use std::sync::Arc;

use crate::vector::{self, Scratch};

#[derive(Clone, Debug, PartialEq)]
pub struct Ellipsoid {
    pub center: Vec<f64>,
    pub radii: Vec<f64>,
    /// A unit vector for each radius; `None` for the coordinate axes.
    pub axes: Option<Arc<Vec<Vec<f64>>>>,
}

impl Ellipsoid {
    /// `(x − center)ᵀ matrix (x − center) ≤ 1` for a symmetric matrix. `None` unless it is positive definite.
    pub fn from_matrix(center: Vec<f64>, matrix: Vec<Vec<f64>>) -> Option<Self> {
        let (values, axes) = diagonalise(matrix);
        let radii: Vec<f64> = values.iter().map(|value| 1.0 / value.sqrt()).collect();
        radii.iter().all(|radius| radius.is_finite() && *radius > 0.0).then(|| Ellipsoid {
            center,
            radii,
            axes: Some(Arc::new(axes)),
        })
    }

    pub fn shortest_radius(&self) -> f64 {
        self.radii.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// By what factor the ellipsoid must grow to reach `point`. Adds half the gradient of that factor's square to `normal`.
    pub(super) fn gauge(&self, point: &[f64], normal: &mut [f64]) -> f64 {
        let offset: Vec<f64> = point.iter().zip(&self.center).map(|(x, c)| x - c).collect();
        for (i, radius) in self.radii.iter().enumerate() {
            match &self.axes {
                Some(axes) => vector::add_scaled(normal, vector::dot(&offset, &axes[i]) / (radius * radius), &axes[i]),
                None => normal[i] += offset[i] / (radius * radius),
            }
        }
        vector::dot(&offset, normal).sqrt()
    }

    /// How far the ellipsoid extends from its centre along a coordinate.
    pub(super) fn reach(&self, coordinate: usize) -> f64 {
        let Some(axes) = &self.axes else { return self.radii[coordinate] };
        axes.iter().zip(&self.radii).map(|(axis, radius)| (axis[coordinate] * radius).powi(2)).sum::<f64>().sqrt()
    }

    pub(super) fn project(&self, point: &mut [f64], margin: f64, scratch: &mut Scratch) {
        let size = 1.0 - margin / self.shortest_radius();
        scratch.with(2 * point.len(), |buffer, _| {
            let (offset, local) = buffer.split_at_mut(point.len());
            vector::combine(offset, point, &self.center, |x, c| x - c);
            match &self.axes {
                Some(axes) => local.iter_mut().zip(axes.iter()).for_each(|(y, axis)| *y = vector::dot(offset, axis)),
                None => local.copy_from_slice(offset),
            }
            let multiplier = self.multiplier(local, size);
            if multiplier == 0.0 {
                return;
            }
            vector::update(local, &self.radii, |y, r| y * (r * r / (r * r + multiplier)));
            point.copy_from_slice(&self.center);
            match &self.axes {
                Some(axes) => axes.iter().zip(local).for_each(|(axis, y)| vector::add_scaled(point, *y, axis)),
                None => vector::add_scaled(point, 1.0, local),
            }
        });
    }

    /// The Lagrange multiplier, by Newton's method on the reciprocal of the gauge. That is concave
    /// and nearly linear, so the steps rise to the root and never pass it.
    fn multiplier(&self, local: &[f64], size: f64) -> f64 {
        let mut multiplier = 0.0;
        for _ in 0..200 {
            let term = |y: f64, r: f64| (y * r / (r * r + multiplier)).powi(2);
            let squared = vector::sum_pairs(local, &self.radii, term);
            let slope = vector::sum_pairs(local, &self.radii, |y, r| term(y, r) / (r * r + multiplier));
            let next = multiplier + (squared.sqrt() / size - 1.0) * squared / slope;
            if next <= multiplier || next.is_nan() {
                break;
            }
            multiplier = next;
        }
        multiplier
    }
}

/// Eigenvalues and eigenvectors by Jacobi rotations, which give the same bits on every processor.
fn diagonalise(mut matrix: Vec<Vec<f64>>) -> (Vec<f64>, Vec<Vec<f64>>) {
    let size = matrix.len();
    let mut axes: Vec<Vec<f64>> = (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();
    for _ in 0..60 {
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
            matrix.iter_mut().for_each(|row| (row[p], row[q]) = rotate(row[p], row[q]));
            for rows in [&mut matrix, &mut axes] {
                let (upper, lower) = rows.split_at_mut(q);
                upper[p].iter_mut().zip(&mut lower[0]).for_each(|(a, b)| (*a, *b) = rotate(*a, *b));
            }
        }
        if !rotated {
            break;
        }
    }
    ((0..size).map(|i| matrix[i][i]).collect(), axes)
}
