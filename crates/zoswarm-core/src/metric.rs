//! A metric `M = K Kᵀ` says how long moves and gradients are. A move `v` has the length `‖Kᵀv‖`, and a gradient `g` has
//! the length `‖K⁻¹g‖`.
//!
//! In the coordinates `Kᵀx` the metric is the Euclidean one. They are called whitened coordinates. To descend in a
//! metric is to whiten the gradient, step in the whitened coordinates and map that move back, which gives
//! `x ← x − a K⁻ᵀK⁻¹g = x − a M⁻¹g`.

use multiversion::multiversion;

use crate::vector::{Arithmetic, Vector, with_known_len};

/// However large a change is made, it keeps this share of a diagonal entry, which must stay positive.
const LEAST_DIAGONAL_FACTOR: f64 = 0.1;

/// A metric, given by its factor `K`.
#[derive(Clone, Copy)]
pub enum Metric<'a> {
    Euclidean {
        dimension: usize,
    },
    Diagonal(&'a [f64]),
    /// `K` is a lower triangle, whose rows follow one another.
    Full {
        rows: &'a [f64],
        dimension: usize,
    },
}

impl Metric<'_> {
    /// Returns `K⁻¹g`.
    pub(crate) fn whiten_gradient(&self, gradient: &[f64]) -> Vector {
        match *self {
            Metric::Euclidean { .. } => gradient.into(),
            Metric::Diagonal(factor) => Vector::from_pairs(gradient, factor, |g, k| g / k),
            Metric::Full { rows, .. } => solve(rows, gradient),
        }
    }

    /// Returns `Kg`, which undoes [`Metric::whiten_gradient`].
    pub(crate) fn unwhiten_gradient(&self, gradient: &[f64]) -> Vector {
        match *self {
            Metric::Euclidean { .. } => gradient.into(),
            Metric::Diagonal(factor) => Vector::from_pairs(gradient, factor, |g, k| g * k),
            Metric::Full { rows, .. } => multiply(rows, gradient),
        }
    }

    /// Returns `Kᵀv`.
    pub(crate) fn whiten_move(&self, shift: &[f64]) -> Vector {
        match *self {
            Metric::Euclidean { .. } | Metric::Diagonal(_) => self.unwhiten_gradient(shift),
            Metric::Full { rows, .. } => multiply_transposed(rows, shift),
        }
    }

    /// Returns `K⁻ᵀv`, which undoes [`Metric::whiten_move`].
    pub(crate) fn unwhiten_move(&self, shift: &[f64]) -> Vector {
        match *self {
            Metric::Euclidean { .. } | Metric::Diagonal(_) => self.whiten_gradient(shift),
            Metric::Full { rows, .. } => solve_transposed(rows, shift),
        }
    }

    /// Returns the largest `|Kᵢᵢ xᵢ|`. A move that is much shorter than this is lost when it is added to `point`.
    pub(crate) fn largest_term(&self, point: &[f64]) -> f64 {
        let larger = |largest: f64, term: f64| if term.abs() > largest { term.abs() } else { largest };
        match *self {
            Metric::Euclidean { .. } => point.max_abs(),
            Metric::Diagonal(factor) => point.iter().zip(factor).map(|(x, k)| x * k).fold(0.0, larger),
            Metric::Full { rows, dimension } => with_known_len!(dimension, {
                let (rows, point) = (&rows[..triangle_len(dimension)], &point[..dimension]);
                (0..dimension).map(|i| point[i] * row(rows, i).1).fold(0.0, larger)
            }),
        }
    }

    /// Returns how far a move of length 1 can go along each coordinate. These are the roots of the diagonal of `M⁻¹`.
    pub(crate) fn scales(self) -> Vec<f64> {
        match self {
            Metric::Euclidean { dimension } => vec![1.0; dimension],
            Metric::Diagonal(factor) => factor.iter().map(|k| 1.0 / k).collect(),
            Metric::Full { dimension, .. } => {
                (0..dimension).map(|i| self.whiten_gradient(&Vector::axis(dimension, i)).norm()).collect()
            }
        }
    }
}

/// Returns how many numbers a lower triangle has.
pub(crate) const fn triangle_len(dimension: usize) -> usize {
    dimension * (dimension + 1) / 2
}

/// Returns the entries of row `i` that are left of the diagonal, and the one on it.
fn row(k: &[f64], i: usize) -> (&[f64], f64) {
    let row = &k[triangle_len(i)..][..=i];
    (&row[..i], row[i])
}

// A round passes through the triangle five times, and its rows are short. So the functions below are compiled for
// each small dimension, as the vector kernels are.

/// Solves `Ky = g` by forward substitution.
#[multiversion(targets("x86_64+avx+avx2"))]
fn solve(k: &[f64], g: &[f64]) -> Vector {
    Vector::edited_copy(
        g,
        #[inline(always)]
        |y| {
            let k = &k[..triangle_len(y.len())];
            for i in 0..y.len() {
                let (left, diagonal) = row(k, i);
                let mut rest = y[i];
                for (k, earlier) in left.iter().zip(&*y) {
                    rest -= k * earlier;
                }
                // Unlike a division, the reciprocal need not wait for the entries before it.
                y[i] = rest * diagonal.recip();
            }
        },
    )
}

/// Solves `Kᵀy = v` by back substitution.
#[multiversion(targets("x86_64+avx+avx2"))]
fn solve_transposed(k: &[f64], v: &[f64]) -> Vector {
    Vector::edited_copy(
        v,
        #[inline(always)]
        |y| {
            let k = &k[..triangle_len(y.len())];
            for i in (0..y.len()).rev() {
                let (left, diagonal) = row(k, i);
                let solved = y[i] * diagonal.recip();
                y[i] = solved;
                for (rest, k) in y.iter_mut().zip(left) {
                    *rest -= k * solved;
                }
            }
        },
    )
}

/// Returns `Kg`.
#[multiversion(targets("x86_64+avx+avx2"))]
fn multiply(k: &[f64], g: &[f64]) -> Vector {
    Vector::edited_copy(
        g,
        #[inline(always)]
        |y| {
            let k = &k[..triangle_len(y.len())];
            for i in (0..y.len()).rev() {
                let (left, diagonal) = row(k, i);
                let mut sum = diagonal * y[i];
                for (k, earlier) in left.iter().zip(&*y) {
                    sum += k * earlier;
                }
                y[i] = sum;
            }
        },
    )
}

/// Returns `Kᵀv`.
fn multiply_transposed(k: &[f64], v: &[f64]) -> Vector {
    let mut product = Vector::zeros(v.len());
    for i in 0..v.len() {
        let (left, diagonal) = row(k, i);
        product[..i].add_scaled(v[i], left);
        product[i] = diagonal * v[i];
    }
    product
}

/// Multiplies a full metric by `exp(log_factor)` along the whitened unit vector `axis`, and keeps its determinant.
///
/// The change in `K` is then made `times` as large, which is for a mean with others that did not make it.
///
/// `K` becomes a multiple of `K L`, where `L` is the Cholesky factor of `I + (exp(log_factor) − 1) axis axisᵀ`. That
/// has the closed form `Lⱼⱼ = diagonalⱼ` and `Lᵢⱼ = axisᵢ belowⱼ` (Gill, Golub, Murray and Saunders, 1974).
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn stretch(k: &mut [f64], axis: &[f64], log_factor: f64, times: f64) {
    let dimension = axis.len();
    let growth = libm::exp(log_factor) - 1.0;
    let shrink = libm::exp(-0.5 * log_factor / dimension as f64);
    let mut diagonal = Vector::zeros(dimension);
    let mut below = Vector::zeros(dimension);
    with_known_len!(dimension, {
        let (k, diagonal, below) =
            (&mut k[..triangle_len(dimension)], &mut diagonal[..dimension], &mut below[..dimension]);
        // This is the determinant of the first `j` rows and columns of `L Lᵀ`.
        let mut minor = 1.0;
        for j in 0..dimension {
            let next_minor = minor + growth * axis[j] * axis[j];
            let scale = shrink / (minor * next_minor).sqrt();
            diagonal[j] = (1.0 + times * (next_minor * scale - 1.0)).max(LEAST_DIAGONAL_FACTOR);
            below[j] = times * growth * axis[j] * scale;
            minor = next_minor;
        }
        for i in 0..dimension {
            // This is the part of `(K axis)ᵢ` that comes from the columns after `j`.
            let mut along = 0.0;
            for (j, entry) in k[triangle_len(i)..][..=i].iter_mut().enumerate().rev() {
                let old = *entry;
                *entry = old * diagonal[j] + along * below[j];
                along += old * axis[j];
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    /// This is the factor of `[[4, 2, 0], [2, 10, 3], [0, 3, 2]]`.
    const FACTOR: [f64; 6] = [2.0, 1.0, 3.0, 0.0, 1.0, 1.0];
    const FULL: Metric = Metric::Full { rows: &FACTOR, dimension: 3 };

    #[test]
    fn the_four_maps_multiply_by_the_matrix_and_by_its_inverse() {
        let shift = [1.0, -1.0, 2.0];
        for (metric, product) in [(FULL, [2.0, -2.0, 1.0]), (Metric::Diagonal(&[2.0, 3.0, 0.5]), [4.0, -9.0, 0.5])] {
            assert_eq!(*metric.unwhiten_gradient(&metric.whiten_move(&shift)), product);
            assert!(metric.unwhiten_move(&metric.whiten_gradient(&product)).distance(&shift) < 1e-15);
        }
    }

    #[test]
    fn the_scales_are_the_roots_of_the_inverses_diagonal() {
        // The matrix has the determinant 36, and its diagonal has the cofactors 11, 8 and 36.
        assert!(FULL.scales().distance(&[11.0, 8.0, 36.0].map(|cofactor: f64| (cofactor / 36.0).sqrt())) < 1e-15);
        assert_eq!(FULL.largest_term(&[1.0, -2.0, 5.0]), 6.0);
    }

    #[test]
    fn each_map_undoes_its_inverse_in_every_dimension() {
        for dimension in 1..=14 {
            let rows: Vec<f64> =
                (0..dimension).flat_map(|i| (0..=i).map(move |j| 1.0 / (1 + 3 * (i - j) + j) as f64)).collect();
            let metric = Metric::Full { rows: &rows, dimension };
            let original: Vector = (0..dimension).map(|i| libm::cos(i as f64)).collect();
            let gradient = metric.whiten_gradient(&original);
            let shift = metric.whiten_move(&original);
            assert!((gradient.dot(&shift) - original.squared_norm()).abs() < 1e-10);
            assert!(metric.unwhiten_gradient(&gradient).distance(&original) < 1e-10);
            assert!(metric.unwhiten_move(&shift).distance(&original) < 1e-10);
        }
    }

    #[test]
    fn a_stretch_multiplies_the_metric_along_its_axis_alone() {
        let axis = [2.0 / 3.0, -1.0 / 3.0, 2.0 / 3.0];
        let across = [2.0 / 3.0, 2.0 / 3.0, -1.0 / 3.0];
        let mut rows = FACTOR;
        stretch(&mut rows, &axis, libm::log(64.0), 1.0);
        let stretched = Metric::Full { rows: &rows, dimension: 3 };
        // The determinant stays, so squared lengths are 64/4 times as large along the axis, and 1/4 across it.
        for (direction, length) in [(axis, 4.0), (across, 0.5)] {
            assert!((stretched.whiten_move(&FULL.unwhiten_move(&direction)).norm() - length).abs() < 1e-14);
        }
    }

    #[test]
    fn the_mean_of_enlarged_stretches_along_all_directions_is_no_stretch() {
        // Along the axes of any orthonormal basis, equal stretches cancel.
        let basis = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]].map(|axis| axis.map(|x: f64| x / 3.0));
        let identity = [1.0, 0.0, 1.0, 0.0, 0.0, 1.0];
        let skew = |times: f64| {
            let mut mean = [0.0; 6];
            for axis in basis {
                for log_factor in [-1.0, 1.0] {
                    let mut rows = identity;
                    stretch(&mut rows, &axis, log_factor / times, times);
                    mean.add_scaled(1.0 / 6.0, &rows);
                }
            }
            (mean[5] / mean[0] - 1.0).abs()
        };
        assert!(skew(1.0) > 0.05 && skew(100.0) < 0.001, "{} {}", skew(1.0), skew(100.0));
    }
}
