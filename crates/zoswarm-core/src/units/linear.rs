//! A linear constraint among parameters, in the user's units.

use crate::metric::Metric;
use crate::set::{Polyhedron, Row, Shape, project_by_cuts};
use crate::vector::{Arithmetic, Bounded};

/// A constraint counts as met within this share of the size of its terms, which is more than rounding can add.
const ROUNDING: f64 = 1e-13;

/// It says that `normal · values` is at most `offset`, or equal to it.
#[derive(Clone, Debug)]
pub struct Linear {
    pub normal: Vec<f64>,
    pub offset: f64,
    pub is_equation: bool,
}

impl Linear {
    pub(super) fn excess(&self, values: &[f64]) -> f64 {
        self.normal.dot(values) - self.offset
    }

    /// Returns how much of an excess may be rounding.
    pub(super) fn rounding(&self, values: &[f64]) -> f64 {
        ROUNDING * (self.normal.sum_pairs(values, |weight, value| (weight * value).abs()) + self.offset.abs())
    }

    pub(super) fn holds(&self, values: &[f64]) -> bool {
        let excess = self.excess(values);
        (if self.is_equation { excess.abs() } else { excess }) <= self.rounding(values)
    }
}

/// Moves `point` to the nearest in `metric` that meets the `constraints` and the bounds, if there is any. The caller
/// must test the outcome.
pub(super) fn project(constraints: &[Linear], [lower, upper]: [Vec<f64>; 2], point: &mut [f64], metric: Metric) {
    let rows = |is_equation: bool| {
        let chosen = constraints.iter().filter(|it| it.is_equation == is_equation);
        chosen.filter_map(|it| Row::new(&it.normal, it.offset)).collect()
    };
    let faces = Shape::Polyhedron(Polyhedron { equations: rows(true), inequalities: rows(false) });
    let shapes = [faces, Shape::Box { lower: lower.clone(), upper: upper.clone() }];
    // The first pass is exact to a share of its own move, and the second mends that.
    for _ in 0..2 {
        project_by_cuts(&shapes, point, metric);
        point.update_from_two(&lower, &upper, |value, low, high| value.at_least(low).at_most(high));
    }
}
