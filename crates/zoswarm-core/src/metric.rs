//! A metric `P = K Kᵀ`, in which a move `v` has the length `‖Kᵀv‖` and a gradient `g` the length `‖K⁻¹g‖`.
//!
//! In the coordinates `Kᵀx`, called whitened, the metric is the Euclidean one. Vectors may be padded.

use multiversion::multiversion;

use crate::vector;

/// The factor `K`.
#[derive(Clone, Copy)]
pub enum Metric<'a> {
    Euclidean {
        dimension: usize,
    },
    Diagonal(&'a [f64]),
    /// The rows of a lower triangle, one after another.
    Full {
        rows: &'a [f64],
        dimension: usize,
    },
}

/// How many numbers a lower triangle has, which is also where row `dimension` of a larger one starts.
pub const fn triangle_len(dimension: usize) -> usize {
    dimension * (dimension + 1) / 2
}

/// Row `i` without its last entry, and that entry.
#[inline(always)]
fn row(rows: &[f64], i: usize) -> (&[f64], f64) {
    let row = &rows[triangle_len(i)..][..=i];
    (&row[..i], row[i])
}

/// Evaluates `$work` with a small `$dimension` as a constant. The compiler then unrolls the loops over the triangle,
/// whose rows are so short that running the loops costs more than their arithmetic.
macro_rules! unrolled {
    ($dimension:ident, $work:expr) => {
        unrolled!($dimension, $work, 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($dimension:ident, $work:expr, $($small:literal)+) => {
        match $dimension {
            $($small => {
                let $dimension = $small;
                $work
            })+
            _ => $work,
        }
    };
}

/// `K⁻¹g`. Unlike a division, the reciprocal need not wait for the entries before it.
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn solve(rows: &[f64], dimension: usize, vector: &mut [f64]) {
    unrolled!(dimension, {
        let (rows, vector) = (&rows[..triangle_len(dimension)], &mut vector[..dimension]);
        for i in 0..dimension {
            let (left, diagonal) = row(rows, i);
            let rest = left.iter().zip(&*vector).fold(vector[i], |rest, (k, earlier)| rest - k * earlier);
            vector[i] = rest * diagonal.recip();
        }
    })
}

/// `K⁻ᵀv`.
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn solve_transposed(rows: &[f64], dimension: usize, vector: &mut [f64]) {
    unrolled!(dimension, {
        let (rows, vector) = (&rows[..triangle_len(dimension)], &mut vector[..dimension]);
        for i in (0..dimension).rev() {
            let below = (i + 1..dimension).rev();
            let rest = below.fold(vector[i], |rest, later| rest - rows[triangle_len(later) + i] * vector[later]);
            vector[i] = rest * row(rows, i).1.recip();
        }
    })
}

/// `Kg`.
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn multiply(rows: &[f64], dimension: usize, vector: &mut [f64]) {
    unrolled!(dimension, {
        let (rows, vector) = (&rows[..triangle_len(dimension)], &mut vector[..dimension]);
        for i in (0..dimension).rev() {
            let (left, diagonal) = row(rows, i);
            vector[i] = left.iter().zip(&*vector).fold(diagonal * vector[i], |sum, (k, earlier)| sum + k * earlier);
        }
    })
}

/// `Kᵀv`.
fn multiply_transposed(rows: &[f64], dimension: usize, vector: &mut [f64]) {
    for i in 0..dimension {
        let (left, diagonal) = row(rows, i);
        let along = vector[i];
        vector.iter_mut().zip(left).for_each(|(earlier, k)| *earlier += k * along);
        vector[i] = diagonal * along;
    }
}

impl Metric<'_> {
    /// `K⁻¹g`.
    #[inline(always)]
    pub fn whiten_gradient(self, gradient: &mut [f64]) {
        match self {
            Metric::Euclidean { .. } => {}
            Metric::Diagonal(factor) => vector::update(&mut gradient[..factor.len()], factor, |g, k| g / k),
            Metric::Full { rows, dimension } => solve(rows, dimension, gradient),
        }
    }

    /// `Kg`, which undoes [`Metric::whiten_gradient`].
    #[inline(always)]
    pub fn unwhiten_gradient(self, gradient: &mut [f64]) {
        match self {
            Metric::Euclidean { .. } => {}
            Metric::Diagonal(factor) => vector::update(&mut gradient[..factor.len()], factor, |g, k| g * k),
            Metric::Full { rows, dimension } => multiply(rows, dimension, gradient),
        }
    }

    /// `Kᵀv`.
    pub fn whiten_move(self, shift: &mut [f64]) {
        match self {
            Metric::Euclidean { .. } => {}
            Metric::Diagonal(_) => self.unwhiten_gradient(shift),
            Metric::Full { rows, dimension } => multiply_transposed(rows, dimension, shift),
        }
    }

    /// `K⁻ᵀv`, which undoes [`Metric::whiten_move`].
    #[inline(always)]
    pub fn unwhiten_move(self, shift: &mut [f64]) {
        match self {
            Metric::Euclidean { .. } => {}
            Metric::Diagonal(_) => self.whiten_gradient(shift),
            Metric::Full { rows, dimension } => solve_transposed(rows, dimension, shift),
        }
    }

    /// About the length of the largest coordinate of `point` taken alone.
    pub fn largest_term(self, point: &[f64]) -> f64 {
        let largest = |most: f64, term: f64| if term.abs() > most { term.abs() } else { most };
        match self {
            Metric::Euclidean { .. } => vector::max_abs(point),
            Metric::Diagonal(factor) => point.iter().zip(factor).map(|(x, k)| x * k).fold(0.0, largest),
            Metric::Full { rows, dimension } => unrolled!(dimension, {
                let (rows, point) = (&rows[..triangle_len(dimension)], &point[..dimension]);
                (0..dimension).map(|i| point[i] * row(rows, i).1).fold(0.0, largest)
            }),
        }
    }

    /// How far a move of length 1 can go along each coordinate: the roots of the diagonal of `P⁻¹`.
    pub fn scales(self) -> Vec<f64> {
        match self {
            Metric::Euclidean { dimension } => vec![1.0; dimension],
            Metric::Diagonal(factor) => factor.iter().map(|k| 1.0 / k).collect(),
            Metric::Full { dimension, .. } => {
                let mut axis = vec![0.0; dimension];
                let scale = |i: usize| {
                    axis.fill(0.0);
                    axis[i] = 1.0;
                    self.whiten_gradient(&mut axis);
                    vector::norm(&axis)
                };
                (0..dimension).map(scale).collect()
            }
        }
    }
}

/// Multiplies a full metric by `exp(log_factor)` along the whitened unit vector `axis`, and keeps its determinant.
///
/// `K` becomes `K L`, where `L` is the Cholesky factor of `I + (exp(log_factor) − 1) axis axisᵀ`, which has a
/// closed form (Gill, Golub, Murray and Saunders, 1974).
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
pub fn stretch(rows: &mut [f64], axis: &[f64], log_factor: f64, scratch: &mut [f64]) {
    let dimension = axis.len();
    unrolled!(dimension, stretch_rows(rows, &axis[..dimension], log_factor, scratch));
}

#[inline(always)]
fn stretch_rows(rows: &mut [f64], axis: &[f64], log_factor: f64, scratch: &mut [f64]) {
    let dimension = axis.len();
    let rows = &mut rows[..triangle_len(dimension)];
    let (diagonal, below) = scratch[..2 * dimension].split_at_mut(dimension);
    let factor = libm::exp(log_factor);
    let shrink = libm::exp(-0.5 * log_factor / dimension as f64);
    let mut minor = 1.0;
    for (j, u) in axis.iter().enumerate() {
        let next = minor + (factor - 1.0) * u * u;
        let scale = shrink / (minor * next).sqrt();
        diagonal[j] = next * scale;
        below[j] = (factor - 1.0) * u * scale;
        minor = next;
    }
    for i in 0..dimension {
        let mut along = 0.0;
        for (j, entry) in rows[triangle_len(i)..][..=i].iter_mut().enumerate().rev() {
            let old = *entry;
            *entry = old * diagonal[j] + along * below[j];
            along += old * axis[j];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of `[[4, 2, 0], [2, 10, 3], [0, 3, 2]]`.
    const FACTOR: [f64; 6] = [2.0, 1.0, 3.0, 0.0, 1.0, 1.0];

    #[test]
    fn the_four_maps_are_those_of_the_factor() {
        let metric = Metric::Full { rows: &FACTOR, dimension: 3 };
        let mut padded = [1.0, -1.0, 2.0, 0.0];
        metric.whiten_move(&mut padded);
        metric.unwhiten_gradient(&mut padded);
        assert_eq!(padded, [2.0, -2.0, 1.0, 0.0], "the matrix times the vector");
        metric.whiten_gradient(&mut padded);
        metric.unwhiten_move(&mut padded);
        assert!(vector::distance(&padded, &[1.0, -1.0, 2.0, 0.0]) < 1e-15);
        assert!((metric.scales()[0] - (11.0f64 / 36.0).sqrt()).abs() < 1e-15);
    }

    #[test]
    fn each_map_undoes_its_inverse_in_every_dimension() {
        for dimension in 1..=14 {
            let rows: Vec<f64> =
                (0..dimension).flat_map(|i| (0..=i).map(move |j| 1.0 / (1 + 3 * (i - j) + j) as f64)).collect();
            let metric = Metric::Full { rows: &rows, dimension };
            let original: Vec<f64> = (0..dimension).map(|i| libm::cos(i as f64)).collect();
            let [mut gradient, mut shift] = [original.clone(), original.clone()];
            metric.whiten_gradient(&mut gradient);
            metric.whiten_move(&mut shift);
            assert!((vector::dot(&gradient, &shift) - vector::dot(&original, &original)).abs() < 1e-10);
            metric.unwhiten_gradient(&mut gradient);
            metric.unwhiten_move(&mut shift);
            assert!(vector::distance(&gradient, &original) + vector::distance(&shift, &original) < 1e-10);
        }
    }

    #[test]
    fn a_stretch_multiplies_the_metric_along_its_axis_alone() {
        let before = Metric::Full { rows: &FACTOR, dimension: 3 };
        let axis = [2.0 / 3.0, -1.0 / 3.0, 2.0 / 3.0];
        let mut rows = FACTOR;
        stretch(&mut rows, &axis, libm::log(64.0), &mut [0.0; 6]);
        // The determinant stays, so squared lengths are 64/4 times as large along the axis, and 1/4 across it.
        for (mut shift, length) in [(axis, 4.0), ([2.0 / 3.0, 2.0 / 3.0, -1.0 / 3.0], 0.5)] {
            before.unwhiten_move(&mut shift);
            Metric::Full { rows: &rows, dimension: 3 }.whiten_move(&mut shift);
            assert!((vector::norm(&shift) - length).abs() < 1e-14);
        }
    }
}
