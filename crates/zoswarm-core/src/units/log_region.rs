//! The points of the search that meet linear constraints, where some of the parameters in those have a log scale.
//!
//! That region is curved, and need not be convex. But in the user's units it is a polyhedron, and near any point the
//! search's coordinates are nearly an affine function of those. So a projection takes Gauss–Newton steps: it projects
//! onto the polyhedron in that affine function, and goes as far towards the outcome as brings it nearer.

use super::linear::{self, Linear};
use super::parameter::Parameter;
use super::whole_numbers::WholeNumbers;
use crate::metric::Metric;
use crate::set::Projection;
use crate::vector::{Arithmetic, Bounded, Vector};

/// A point that is near the region takes three or four steps.
const MOST_STEPS: usize = 50;
/// A step that brings it no nearer is halved at most this often.
const MOST_HALVINGS: i32 = 20;
/// The steps end once one gains less than this share of the distance.
const TOLERANCE: f64 = 1e-12;

pub struct LogRegion {
    parameters: Vec<Parameter>,
    constraints: Vec<Linear>,
    /// These values lie in the region.
    inside: Vector,
}

impl LogRegion {
    pub fn new(parameters: &[Parameter], rounding: &WholeNumbers) -> Self {
        let inside = rounding.fallback.clone().into();
        LogRegion { parameters: parameters.into(), constraints: rounding.constraints.clone(), inside }
    }

    fn to_search(&self, values: &[f64]) -> Vector {
        self.parameters.iter().zip(values).map(|(it, &value)| it.to_search(value)).collect()
    }

    fn contains(&self, values: &[f64]) -> bool {
        self.constraints.iter().all(|it| it.holds(values))
    }

    /// Returns the values that a Gauss–Newton step from these `values` towards `target` leads to.
    fn step(&self, values: &[f64], target: &[f64], metric: Metric) -> Vector {
        // The unknown is a move of the search's coordinates, which changes each value by its `rate` times as much.
        let rates: Vector =
            self.parameters.iter().zip(values).map(|(it, &value)| if it.is_log { value } else { 1.0 }).collect();
        let of_move = |it: &Linear| {
            let normal = Vector::from_pairs(&it.normal, &rates, |weight, rate| weight * rate).to_vec();
            Linear { normal, offset: -it.excess(values), is_equation: it.is_equation }
        };
        let constraints: Vec<Linear> = self.constraints.iter().map(of_move).collect();
        let ends = [0, 1]
            .map(|end| self.parameters.iter().map(|it| it.unrounded(it.search_bounds()[end])).collect::<Vector>());
        let bounds =
            ends.each_ref().map(|end| Vector::from_pairs(&(end - values), &rates, |room, rate| room / rate).to_vec());
        let mut shift = Vector::difference(target, &self.to_search(values));
        linear::project(&constraints, bounds, &mut shift, metric);
        let mut next = Vector::from_pairs(&shift, &rates, |shift, rate| shift * rate) + values;
        next.update_from_two(&ends[0], &ends[1], |value, low, high| value.at_least(low).at_most(high));
        next
    }

    fn nearest(&self, point: &[f64], metric: Metric) -> Vec<f64> {
        let clamp = |(it, x): (&Parameter, &f64)| x.clamp(it.search_bounds()[0], it.search_bounds()[1]);
        let clamped: Vec<f64> = self.parameters.iter().zip(point).map(clamp).collect();
        let mut values: Vector = self.parameters.iter().zip(&clamped).map(|(it, &x)| it.unrounded(x)).collect();
        if self.contains(&values) && clamped == point {
            return clamped;
        }
        // From values far below the region, one step can be off by more than rounding.
        for _ in 0..2 {
            if !self.contains(&values) {
                values = self.step(&values, &self.to_search(&values), metric);
            }
        }
        if !self.contains(&values) {
            values = self.inside.clone();
        }
        let distance = |values: &[f64]| metric.whiten_move(&(self.to_search(values) - point)).norm();
        for _ in 0..MOST_STEPS {
            let (towards, before) = (self.step(&values, point, metric) - &values, distance(&values));
            let mut tries = (0..MOST_HALVINGS).map(|halvings| &towards * 0.5f64.powi(halvings) + &values);
            let Some(nearer) = tries.find(|it| distance(it) < (1.0 - TOLERANCE) * before) else { break };
            values = nearer;
        }
        self.to_search(&values).to_vec()
    }
}

impl Projection for LogRegion {
    fn project(&self, point: &[f64], _agent: usize) -> Result<Vec<f64>, String> {
        Ok(self.nearest(point, Metric::Euclidean { dimension: point.len() }))
    }

    fn project_in(&self, point: &[f64], metric: Metric) -> Option<Vec<f64>> {
        Some(self.nearest(point, metric))
    }

    fn is_shared(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The walls `a + b = 1` and `a + b = 0.01` are searched by brute force.
    #[test]
    fn the_projection_is_the_nearest_point_of_a_wall_that_bends_either_way() {
        let parameter = Parameter { name: String::new(), lower: 1e-6, upper: 100.0, is_log: true, is_integer: false };
        let parameters = [parameter.clone(), parameter];
        for (sign, total, point) in [(1.0, 1.0, [2.0, 0.5]), (1.0, 1.0, [0.1, -3.0]), (-1.0, 0.01, [-9.0, -12.0])] {
            let wall = Linear { normal: vec![sign; 2], offset: sign * total, is_equation: false };
            let region = LogRegion::new(&parameters, &WholeNumbers::new(&parameters, vec![wall]).unwrap());
            let on_wall = |i: i32| {
                let share = 1.0 / (1.0 + (f64::from(i) / 5000.0).exp());
                [(total * share).ln(), (total * (1.0 - share)).ln()].distance(&point)
            };
            let least = (-45_000..45_000).map(on_wall).fold(f64::INFINITY, f64::min);
            let found = region.project(&point, 0).unwrap().distance(&point);
            assert!((found - least).abs() < 1e-6, "{found} is not {least}");
        }
    }
}
