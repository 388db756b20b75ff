//! The kinds of constraint, each with an exact projection.

use super::{Ellipsoid, Polyhedron};
use crate::vector::{self, Scratch};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// The centre is a padded vector.
    Ball {
        center: Vec<f64>,
        radius: f64,
    },
    L1Ball {
        center: Vec<f64>,
        radius: f64,
    },
    /// `x ≥ 0` and `Σ x = total`.
    Simplex {
        total: f64,
        dimension: usize,
    },
    Ellipsoid(Ellipsoid),
    Polyhedron(Polyhedron),
    /// The bounds are padded vectors, and may be infinite.
    Box {
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
}

impl Shape {
    /// Projects onto the shape less a border of width `margin`.
    pub(crate) fn project(&self, point: &mut [f64], margin: f64, scratch: &mut Scratch) {
        match self {
            Shape::Box { lower, upper } => {
                for (x, (low, high)) in point.iter_mut().zip(lower.iter().zip(upper)) {
                    let margin = if low == high { 0.0 } else { margin };
                    *x = x.max(low + margin).min(high - margin);
                }
            }
            Shape::Ball { center, radius } => project_on_ball(point, center, radius - margin),
            Shape::L1Ball { center, radius } => {
                let radius = radius - margin * (point.len() as f64).sqrt();
                if vector::sum_pairs(point, center, |x, c| (x - c).abs()) > radius {
                    let cut = threshold(point.iter().zip(center).map(|(x, c)| (x - c).abs()), radius, scratch);
                    vector::update(point, center, |x, c| c + ((x - c).abs() - cut).max(0.0).copysign(x - c));
                }
            }
            Shape::Simplex { total, dimension } => {
                // Measured from the top, so that a far point loses no precision.
                let top = point.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let cut = threshold(point.iter().map(|x| x - top), total - margin * *dimension as f64, scratch);
                point.iter_mut().for_each(|x| *x = (*x - top - cut).max(0.0) + margin);
            }
            Shape::Ellipsoid(ellipsoid) => ellipsoid.project(point, margin, scratch),
            Shape::Polyhedron(polyhedron) => polyhedron.project(point, margin, scratch),
        }
    }

    /// How far a projected point is outside. Only a polyhedron can be empty, which leaves it there.
    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        let Shape::Polyhedron(Polyhedron { equations, inequalities }) = self else { return 0.0 };
        let excesses = equations.iter().map(|row| row.excess(point).abs());
        excesses.chain(inequalities.iter().map(|row| row.excess(point))).fold(0.0, f64::max)
    }

    pub(super) fn tighten_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        for (i, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
            let (low, high) = match self {
                Shape::Box { lower, upper } => (lower[i], upper[i]),
                Shape::Ball { center, radius } | Shape::L1Ball { center, radius } => {
                    (center[i] - radius, center[i] + radius)
                }
                Shape::Simplex { total, .. } => (0.0, *total),
                Shape::Ellipsoid(ellipsoid) => {
                    (ellipsoid.center[i] - ellipsoid.reach(i), ellipsoid.center[i] + ellipsoid.reach(i))
                }
                Shape::Polyhedron(_) => return,
            };
            *lower = lower.max(low);
            *upper = upper.min(high);
        }
    }

    /// The radius of a ball around the shape, where that is tighter than its bounding box.
    pub(super) fn radius(&self) -> Option<f64> {
        match self {
            Shape::Ball { radius, .. } | Shape::L1Ball { radius, .. } => Some(*radius),
            Shape::Simplex { total, .. } => Some(*total),
            Shape::Ellipsoid(ellipsoid) => Some(vector::max_abs(&ellipsoid.radii)),
            Shape::Polyhedron(_) | Shape::Box { .. } => None,
        }
    }

    /// The radius of the largest ball in the shape; infinite where only a solver can tell.
    pub(super) fn inradius(&self) -> f64 {
        match self {
            Shape::Box { lower, upper } => {
                let halves = lower.iter().zip(upper).map(|(low, high)| high / 2.0 - low / 2.0);
                halves.filter(|half| *half > 0.0).fold(f64::INFINITY, f64::min)
            }
            Shape::Ball { radius, .. } => *radius,
            Shape::L1Ball { center, radius } => radius / (center.len() as f64).sqrt(),
            Shape::Simplex { total, dimension } => total / *dimension as f64,
            Shape::Ellipsoid(ellipsoid) => ellipsoid.shortest_radius(),
            Shape::Polyhedron(_) => f64::INFINITY,
        }
    }

    /// The normals of the equations that the shape imposes.
    pub(super) fn rigid_directions(&self, dimension: usize) -> Vec<Vec<f64>> {
        match self {
            Shape::Box { lower, upper } => {
                let fixed = (0..dimension).filter(|&i| lower[i] == upper[i]);
                fixed.map(|axis| (0..dimension).map(|i| f64::from(i == axis)).collect()).collect()
            }
            Shape::Simplex { .. } => vec![vec![1.0; dimension]],
            Shape::Polyhedron(polyhedron) => polyhedron.equations.iter().map(|row| row.normal.clone()).collect(),
            Shape::Ball { .. } | Shape::L1Ball { .. } | Shape::Ellipsoid(_) => Vec::new(),
        }
    }
}

#[inline(always)]
pub(super) fn project_on_ball(point: &mut [f64], center: &[f64], radius: f64) {
    let length = vector::distance(point, center);
    if length > radius {
        vector::update(point, center, |x, c| c + (x - c) * (radius / length));
    }
}

/// The `t` for which `Σ max(value − t, 0) = total`.
fn threshold(values: impl Iterator<Item = f64>, total: f64, scratch: &mut Scratch) -> f64 {
    scratch.with(0, |sorted, _| {
        sorted.extend(values);
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let mut sum = 0.0;
        let mut cut = f64::NEG_INFINITY;
        for (count, value) in (1..).zip(sorted.iter()) {
            sum += value;
            cut = cut.max((sum - total) / f64::from(count));
        }
        cut
    })
}

/// Joins all boxes into one and all linear constraints into one. `None` if the boxes share no point.
pub(super) fn merge(shapes: Vec<Shape>) -> Option<Vec<Shape>> {
    let mut merged = Vec::new();
    let mut linear = Polyhedron::default();
    let mut bounds = None::<(Vec<f64>, Vec<f64>)>;
    for shape in shapes {
        match (shape, &mut bounds) {
            (Shape::Box { lower, upper }, Some((low, high))) => {
                vector::update(low, &lower, f64::max);
                vector::update(high, &upper, f64::min);
            }
            (Shape::Box { lower, upper }, None) => bounds = Some((lower, upper)),
            (Shape::Polyhedron(polyhedron), _) => {
                linear.equations.extend(polyhedron.equations);
                linear.inequalities.extend(polyhedron.inequalities);
            }
            (other @ (Shape::Ball { .. } | Shape::L1Ball { .. } | Shape::Simplex { .. } | Shape::Ellipsoid(_)), _) => {
                merged.push(other)
            }
        }
    }
    if linear != Polyhedron::default() {
        merged.push(Shape::Polyhedron(linear));
    }
    if let Some((lower, upper)) = bounds {
        if lower.iter().zip(&upper).any(|(low, high)| low > high) {
            return None;
        }
        merged.push(Shape::Box { lower, upper });
    }
    Some(merged)
}
