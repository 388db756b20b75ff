//! The kinds of constraint, each of which has an exact Euclidean projection.
//!
//! That onto a simplex or an l1 ball lowers all coordinates by one threshold, which a sort finds (Duchi, Shalev-Shwartz,
//! Singer and Chandra, 2008).

use super::ellipsoid::Ellipsoid;
use super::polyhedron::Polyhedron;
use super::supplied::SuppliedShape;
use crate::vector::{Arithmetic, Bounded, Vector};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Ball {
        center: Vec<f64>,
        radius: f64,
    },
    L1Ball {
        center: Vec<f64>,
        radius: f64,
    },
    /// Its points have `x ≥ 0` and `Σ x = total`.
    Simplex {
        total: f64,
        dimension: usize,
    },
    Ellipsoid(Ellipsoid),
    Polyhedron(Polyhedron),
    Supplied(SuppliedShape),
    /// The bounds may be infinite.
    Box {
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
}

impl Shape {
    /// Projects onto the shape less a border of width `margin`. Nothing tells where a supplied shape has that border,
    /// so it has none.
    pub(crate) fn project(&self, point: &mut [f64], margin: f64) {
        match self {
            Shape::Box { lower, upper } => {
                for (x, (low, high)) in point.iter_mut().zip(lower.iter().zip(upper)) {
                    let margin = if low == high { 0.0 } else { margin };
                    *x = x.at_least(low + margin).at_most(high - margin);
                }
            }
            Shape::Ball { center, radius } => {
                let radius = radius - margin;
                let length = point.distance(center);
                if length > radius {
                    point.update(center, |x, c| c + (x - c) * (radius / length));
                }
            }
            Shape::L1Ball { center, radius } => {
                let radius = radius - margin * (point.len() as f64).sqrt();
                if point.sum_pairs(center, |x, c| (x - c).abs()) > radius {
                    let cut = threshold(Vector::from_pairs(point, center, |x, c| (x - c).abs()), radius);
                    point.update(center, |x, c| c + ((x - c).abs() - cut).max(0.0).copysign(x - c));
                }
            }
            Shape::Simplex { total, dimension } => {
                // Measured from the top, so that a far point loses no precision.
                let top = point.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let cut = threshold(Vector::from_each(point, |x| x - top), total - margin * *dimension as f64);
                point.apply(|x| (x - top - cut).max(0.0) + margin);
            }
            Shape::Ellipsoid(ellipsoid) => ellipsoid.project(point, margin),
            Shape::Polyhedron(polyhedron) => polyhedron.project(point, margin),
            Shape::Supplied(supplied) => supplied.project(point),
        }
    }

    /// Says whether the projection would leave `point` where it is.
    pub(super) fn contains(&self, point: &[f64]) -> bool {
        match self {
            Shape::Box { lower, upper } => point.is_between(lower, upper),
            Shape::Ball { center, radius } if point.distance(center) <= *radius => true,
            // Rounding can leave a projected point just outside, and that counts as inside too.
            _ => is_left_alone(point, |copy| self.project(copy, 0.0)),
        }
    }

    /// Returns how far a projected point is outside. Only a polyhedron can be empty, which leaves it there.
    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        let Shape::Polyhedron(Polyhedron { equations, inequalities }) = self else { return 0.0 };
        let excesses = equations.iter().map(|row| row.excess(point).abs());
        excesses.chain(inequalities.iter().map(|row| row.excess(point))).fold(0.0, f64::max)
    }

    /// Narrows a bounding box to the shape's own. A polyhedron has none without a solver.
    pub(super) fn tighten_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        for (i, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
            let (low, high) = match self {
                Shape::Box { lower, upper } | Shape::Supplied(SuppliedShape { lower, upper, .. }) => {
                    (lower[i], upper[i])
                }
                Shape::Ball { center, radius } | Shape::L1Ball { center, radius } => {
                    (center[i] - radius, center[i] + radius)
                }
                Shape::Simplex { total, .. } => (0.0, *total),
                Shape::Ellipsoid(ellipsoid) => {
                    (ellipsoid.center[i] - ellipsoid.reach(i), ellipsoid.center[i] + ellipsoid.reach(i))
                }
                Shape::Polyhedron(_) => return,
            };
            *lower = lower.at_least(low);
            *upper = upper.at_most(high);
        }
    }

    /// Returns the radius of a ball around the shape, where that is tighter than its bounding box.
    pub(super) fn radius(&self) -> Option<f64> {
        match self {
            Shape::Ball { radius, .. } | Shape::L1Ball { radius, .. } => Some(*radius),
            Shape::Simplex { total, .. } => Some(*total),
            Shape::Ellipsoid(ellipsoid) => Some(ellipsoid.radii.max_abs()),
            Shape::Polyhedron(_) | Shape::Box { .. } | Shape::Supplied(_) => None,
        }
    }

    /// Returns the radius of the largest ball in the shape, or infinity where that is not known without a solver.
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
            Shape::Polyhedron(_) | Shape::Supplied(_) => f64::INFINITY,
        }
    }

    /// Returns the normals of the equations that the shape imposes.
    pub(super) fn rigid_directions(&self, dimension: usize) -> Vec<Vec<f64>> {
        match self {
            Shape::Box { lower, upper } => {
                let fixed = (0..dimension).filter(|&i| lower[i] == upper[i]);
                fixed.map(|i| Vector::axis(dimension, i).to_vec()).collect()
            }
            Shape::Simplex { .. } => vec![vec![1.0; dimension]],
            Shape::Polyhedron(polyhedron) => polyhedron.equations.iter().map(|row| row.normal.clone()).collect(),
            Shape::Ball { .. } | Shape::L1Ball { .. } | Shape::Ellipsoid(_) | Shape::Supplied(_) => Vec::new(),
        }
    }
}

/// Says whether `project` leaves a copy of `point` exactly where it is.
pub(super) fn is_left_alone(point: &[f64], project: impl FnOnce(&mut [f64])) -> bool {
    let mut copy = Vector::from(point);
    project(&mut copy);
    *copy == *point
}

/// Returns the `t` for which `Σ max(value − t, 0) = total`.
fn threshold(mut values: Vector, total: f64) -> f64 {
    values.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut sum = 0.0;
    let mut cut = f64::NEG_INFINITY;
    for (count, value) in (1..).zip(values.iter()) {
        sum += value;
        cut = cut.max((sum - total) / f64::from(count));
    }
    cut
}

/// Joins all boxes into one and all linear constraints into one. Returns `None` if the boxes share no point.
pub(super) fn merge(shapes: Vec<Shape>) -> Option<Vec<Shape>> {
    let mut merged = Vec::new();
    let mut linear = Polyhedron::default();
    let mut bounds = None::<(Vec<f64>, Vec<f64>)>;
    for shape in shapes {
        match (shape, &mut bounds) {
            (Shape::Box { lower, upper }, Some((low, high))) => {
                low.update(&lower, f64::at_least);
                high.update(&upper, f64::at_most);
            }
            (Shape::Box { lower, upper }, None) => bounds = Some((lower, upper)),
            (Shape::Polyhedron(polyhedron), _) => {
                linear.equations.extend(polyhedron.equations);
                linear.inequalities.extend(polyhedron.inequalities);
            }
            (other, _) => merged.push(other),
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

#[cfg(test)]
mod tests {
    use super::*;

    fn projected<const N: usize>(shape: &Shape, mut point: [f64; N], margin: f64) -> [f64; N] {
        shape.project(&mut point, margin);
        assert!(shape.contains(&point));
        point
    }

    #[test]
    fn a_box_clamps_each_coordinate_and_keeps_no_margin_from_a_fixed_one() {
        let shape = Shape::Box { lower: vec![0.0, 2.0, f64::NEG_INFINITY], upper: vec![1.0, 2.0, 5.0] };
        assert!(!shape.contains(&[0.5, 2.0, 6.0]));
        assert_eq!(projected(&shape, [3.0, 0.0, -1e9], 0.0), [1.0, 2.0, -1e9]);
        assert_eq!(projected(&shape, [-3.0, 0.0, 9.0], 0.25), [0.25, 2.0, 4.75]);
    }

    #[test]
    fn a_ball_pulls_straight_towards_its_centre() {
        let shape = Shape::Ball { center: vec![1.0, 1.0], radius: 5.0 };
        assert!(!shape.contains(&[7.0, 9.0]));
        assert_eq!(projected(&shape, [7.0, 9.0], 0.0), [4.0, 5.0]);
        assert_eq!(projected(&shape, [7.0, 9.0], 2.5), [2.5, 3.0]);
        assert_eq!(projected(&shape, [2.0, 2.0], 0.0), [2.0, 2.0]);
    }

    #[test]
    fn a_point_that_rounding_keeps_outside_a_ball_counts_as_inside() {
        // The boundary is at 1000.7, and the nearest float to that is farther from the centre.
        let (center, radius) = (1000.0, 0.7);
        let point = projected(&Shape::Ball { center: vec![center], radius }, [2000.0], 0.0);
        assert!(point[0] - center > radius);
    }

    #[test]
    fn a_simplex_and_an_l1_ball_lower_all_coordinates_alike_and_stop_at_zero() {
        let simplex = Shape::Simplex { total: 2.0, dimension: 3 };
        assert_eq!(projected(&simplex, [3.0, 2.0, -4.0], 0.0), [1.5, 0.5, 0.0]);
        assert_eq!(projected(&simplex, [0.0, 0.0, 0.5], 0.0), [0.5, 0.5, 1.0]);
        let diamond = Shape::L1Ball { center: vec![0.0, 0.0, 10.0], radius: 2.0 };
        assert!(!diamond.contains(&[3.0, -2.0, 11.0]));
        assert_eq!(projected(&diamond, [3.0, -2.0, 11.0], 0.0), [1.5, -0.5, 10.0]);
    }

    #[test]
    fn boxes_merge_into_what_they_share() {
        let interval = |low: f64, high: f64| Shape::Box { lower: vec![low], upper: vec![high] };
        assert_eq!(merge(vec![interval(0.0, 2.0), interval(1.0, 3.0)]), Some(vec![interval(1.0, 2.0)]));
        assert_eq!(merge(vec![interval(0.0, 1.0), interval(2.0, 3.0)]), None);
    }
}
