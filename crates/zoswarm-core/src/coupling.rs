//! Couplings tie together agents that each choose a variable of their own.
//!
//! The swarm minimises `Σ fᵢ(xᵢ)` while each total `Σ gᵢ(xᵢ)` meets its limit `b`. `gᵢ` is the agent's usage. A
//! coupling whose formula is a vector has several limits, and the limits of all couplings are numbered in one row.
//!
//! A limit's price is how much the least cost rises for each unit that the limit rises. At the optimum each `xᵢ`
//! minimises `fᵢ(x) − price · gᵢ(x)`, so agents need to agree only on the prices.

use std::ops::Range;
use std::sync::Arc;

use crate::objective::formula::Formula;
use crate::set::Set;
use crate::vector::{Arithmetic, Vector};
use crate::words::inert;

/// Says how a total must compare with its limit.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    Equal,
    AtMost,
    AtLeast,
}

impl Sense {
    /// Returns the part of `excess`, the total less the limit, that is not allowed.
    pub fn forbidden(self, excess: f64) -> f64 {
        match self {
            Sense::AtMost if excess < 0.0 => 0.0,
            Sense::AtLeast if excess > 0.0 => 0.0,
            Sense::Equal | Sense::AtMost | Sense::AtLeast => excess,
        }
    }

    /// Returns the nearest price that such a limit can have. To loosen a limit never raises the cost.
    pub(crate) fn possible_price(self, price: f64) -> f64 {
        0.0 - self.forbidden(-price)
    }
}

pub struct Coupling {
    pub name: String,
    pub sense: Sense,
    /// These are the numbers of its limits.
    pub limits: Range<usize>,
    /// Results give it lists, even if it has only one limit.
    pub is_vector: bool,
    /// The formula is proved to have the curvature that makes the limit a convex one.
    pub is_known_convex: bool,
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub sense: Sense,
    pub value: f64,
}

/// All agents know these. None knows another's [`Usage`].
#[derive(Default)]
pub struct Couplings {
    pub list: Vec<Coupling>,
    pub limits: Vec<Limit>,
}

impl Couplings {
    /// Names each limit, as in `demand` or `feeder[3]`.
    pub fn limit_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for Coupling { name, limits, is_vector, .. } in &self.list {
            names.extend((1..=limits.len()).map(|i| if *is_vector { format!("{name}[{i}]") } else { name.clone() }));
        }
        names
    }

    /// Names one limit for a message.
    pub(crate) fn describe(&self, limit: usize) -> String {
        format!("`{}`", inert(&self.limit_names()[limit]))
    }

    /// Returns how far each of the `totals` lies on the wrong side of its limit. It is negative for one that is too low.
    pub fn misses(&self, totals: &[f64]) -> Vector {
        self.limits.iter().zip(totals).map(|(limit, total)| limit.sense.forbidden(total - limit.value)).collect()
    }

    /// Returns the part of each of the `excesses` that its limit does not allow.
    pub(crate) fn forbidden(&self, excesses: &[f64]) -> Vector {
        self.limits.iter().zip(excesses).map(|(limit, excess)| limit.sense.forbidden(*excess)).collect()
    }

    /// Returns an equal share of each limit, for one of so many `agents`.
    pub(crate) fn share(&self, agents: usize) -> Vector {
        self.limits.iter().map(|limit| limit.value / agents as f64).collect()
    }

    /// Moves each of the `prices` to the nearest that its limit can have.
    pub(crate) fn project_prices(&self, prices: &mut [f64]) {
        for (price, limit) in prices.iter_mut().zip(&self.limits) {
            *price = limit.sense.possible_price(*price);
        }
    }
}

/// One agent's part in one coupling.
#[derive(Clone)]
pub struct UsagePart {
    pub formula: Arc<Formula>,
    /// This picks the agent's parameters.
    pub row: usize,
    pub limits: Range<usize>,
}

/// One agent's usage `gᵢ`. It is 0 for the limits of a coupling that the agent has no part in.
#[derive(Clone, Default)]
pub struct Usage(pub Box<[UsagePart]>);

impl Usage {
    /// Returns the usage at `point` of each of so many `limits`.
    pub fn at(&self, point: &[f64], round: u64, limits: usize) -> Vector {
        let mut usage = Vector::zeros(limits);
        for part in &self.0 {
            part.formula.write_value(part.row, point, round, &mut usage[part.limits.clone()]);
        }
        usage
    }

    pub(crate) fn slopes_at(&self, point: &[f64], round: u64, limits: usize) -> Slopes {
        let dimension = point.len();
        let mut numbers = vec![0.0; limits * dimension];
        for part in &self.0 {
            let rows = &mut numbers[part.limits.start * dimension..part.limits.end * dimension];
            part.formula.add_subgradients(part.row, point, round, rows);
        }
        Slopes { numbers, dimension }
    }

    /// Does the same for a `point` of a `set`. At a wall, a root has the slope 0 only by convention, and no price could
    /// move an agent off it. So a slope of 0 is taken again from just inside the set.
    pub(crate) fn slopes_in(&self, set: &Set, point: &[f64], round: u64, limits: usize) -> Slopes {
        let mut slopes = self.slopes_at(point, round, limits);
        if !self.is_affine() && slopes.numbers.contains(&0.0) {
            let inside = self.slopes_at(&set.just_inside(point), round, limits);
            slopes.numbers.update(&inside.numbers, |slope, inside| if slope == 0.0 { inside } else { slope });
        }
        slopes
    }

    pub(crate) fn is_affine(&self) -> bool {
        self.0.iter().all(|part| part.formula.curvature.is_convex && part.formula.curvature.is_concave)
    }
}

/// The Jacobian `J` of an agent's usage, which has a row for each limit.
pub(crate) struct Slopes {
    numbers: Vec<f64>,
    dimension: usize,
}

impl Slopes {
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.numbers.chunks_exact(self.dimension)
    }

    /// Returns the gradient of `weights · usage`.
    pub(crate) fn weighted(&self, weights: &[f64]) -> Vector {
        let mut sum = Vector::zeros(self.dimension);
        for (row, &weight) in self.rows().zip(weights) {
            sum.add_scaled(weight, row);
        }
        sum
    }

    /// Returns how much each usage can change while the coordinates move by up to these `ranges`.
    pub(crate) fn reaches(&self, ranges: &[f64]) -> Vector {
        self.rows().map(|row| row.sum_pairs(ranges, |slope, range| slope.abs() * range)).collect()
    }

    /// Returns a diagonal matrix that is at least `Jᵀ diag(penalties) J`, by the Cauchy–Schwarz inequality. A step that
    /// is divided by it cannot overshoot those quadratic penalties.
    pub(crate) fn penalty_curvature(&self, penalties: &[f64]) -> Vector {
        let mut curvature = Vector::zeros(self.dimension);
        for (row, penalty) in self.rows().zip(penalties) {
            let factor = penalty * row.iter().filter(|slope| **slope != 0.0).count() as f64;
            curvature.update(row, |sum, slope| sum + factor * slope * slope);
        }
        curvature
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usage(formula: &str, limits: Range<usize>) -> Usage {
        let formula = Arc::new(Formula::compile_vector(formula, 2, &[], Vec::new(), 1).unwrap());
        Usage([UsagePart { formula, row: 0, limits }].into())
    }

    #[test]
    fn a_usage_and_its_slopes_fill_only_their_own_limits() {
        let usage = usage("[x1 * x2, 3 * x2]", 1..3);
        assert_eq!(*usage.at(&[2.0, 5.0], 1, 4), [0.0, 10.0, 15.0, 0.0]);
        assert_eq!(*usage.slopes_at(&[2.0, 5.0], 1, 4).weighted(&[7.0, 1.0, 10.0, 7.0]), [5.0, 32.0]);
    }

    #[test]
    fn the_diagonal_bounds_the_penalty_along_every_move() {
        let slopes = usage("[x1 - 2 * x2, 5 * x2]", 0..2).slopes_at(&[0.0, 0.0], 1, 2);
        let diagonal = slopes.penalty_curvature(&[3.0, 0.5]);
        for step in [[1.0, 0.0], [0.0, 1.0], [10.0, -0.1], [1.0, 1.0], [-3.0, 0.2]] {
            let penalty = 3.0 * f64::powi(step[0] - 2.0 * step[1], 2) + 0.5 * f64::powi(5.0 * step[1], 2);
            assert!(penalty - 1e-9 <= diagonal.sum_pairs(&step, |curvature, step| curvature * step * step));
        }
    }

    #[test]
    fn a_limit_that_may_be_undercut_has_no_positive_price() {
        let senses = [Sense::Equal, Sense::AtMost, Sense::AtLeast];
        assert_eq!(senses.map(|sense| sense.possible_price(2.0)), [2.0, 0.0, 2.0]);
        assert_eq!(senses.map(|sense| sense.forbidden(2.0)), [2.0, 2.0, 0.0]);
    }
}
