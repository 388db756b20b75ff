//! Rounds a point of the search so that the user's values meet all linear constraints.
//!
//! The search keeps to the constraints while it takes whole numbers for real ones, and rounding could break them. So
//! each whole number in turn takes the nearest value that still leaves a way to meet them, and the real parameters make
//! up for the rest.

use super::linear::{self, Linear};
use super::parameter::Parameter;
use crate::metric::Metric;
use crate::vector::{Arithmetic, Bounded, Vector};

/// Rounding one point tries at most this many values. The search for a first point may try more.
const TRIES: usize = 500;
const FIRST_TRIES: usize = 100_000;
/// A bound on a whole number may be off by this much through rounding.
const SLACK: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct WholeNumbers {
    pub constraints: Vec<Linear>,
    /// These values meet them, and stand in for a point near which none are found.
    pub(super) fallback: Vec<f64>,
}

impl WholeNumbers {
    /// Returns `None` if it finds no values of the `parameters` that meet the `constraints`.
    pub fn new(parameters: &[Parameter], constraints: Vec<Linear>) -> Option<Self> {
        let middle = |it: &Parameter| it.unrounded(0.5 * (it.search_bounds()[0] + it.search_bounds()[1]));
        let wanted: Vec<f64> = parameters.iter().map(middle).collect();
        let fallback =
            Rounding { parameters, constraints: &constraints, wanted: &wanted, tries: FIRST_TRIES }.find()?;
        Some(WholeNumbers { constraints, fallback })
    }

    /// Converts a `point` of the search to the user's units.
    pub(super) fn round(&self, parameters: &[Parameter], point: &mut [f64]) {
        let wanted: Vec<f64> = parameters.iter().zip(&*point).map(|(it, &x)| it.unrounded(x)).collect();
        let found = Rounding { parameters, constraints: &self.constraints, wanted: &wanted, tries: TRIES }.find();
        point.assign(found.as_ref().unwrap_or(&self.fallback));
    }
}

/// A depth-first search over the whole numbers. Bounds that have closed in on one value stand for those that are chosen.
struct Rounding<'a> {
    parameters: &'a [Parameter],
    constraints: &'a [Linear],
    /// These are the values before rounding.
    wanted: &'a [f64],
    tries: usize,
}

/// These are the lower and the upper bounds.
type Bounds = [Vec<f64>; 2];

impl Rounding<'_> {
    fn find(mut self) -> Option<Vec<f64>> {
        let mut bounds: Bounds =
            [|it: &Parameter| it.lower, |it: &Parameter| it.upper].map(|end| self.parameters.iter().map(end).collect());
        let mut open = Vec::new();
        for (index, _) in self.parameters.iter().enumerate().filter(|(_, it)| it.is_integer) {
            if self.constraints.iter().any(|it| it.normal[index] != 0.0) {
                open.push(index);
            } else {
                let nearest = self.wanted[index].round().clamp(bounds[0][index], bounds[1][index]);
                bounds = fixing(bounds, index, nearest);
            }
        }
        // Whole numbers with small weights can make up for those with large ones, and not the reverse.
        open.sort_by(|a, b| self.coarseness(*b).total_cmp(&self.coarseness(*a)));
        let relaxed = self.meet(self.constraints, self.wanted, &bounds)?;
        self.choose(&open, bounds, &relaxed)
    }

    /// Returns the most by which the parameter `index` outweighs another in any constraint.
    fn coarseness(&self, index: usize) -> f64 {
        let ratios = self.constraints.iter().flat_map(|it| it.normal.iter().map(|other| it.normal[index] / other));
        ratios.filter(|ratio| ratio.is_finite()).map(f64::abs).fold(0.0, f64::max)
    }

    /// Chooses the whole numbers that are still `open`, and then the real ones. The values `relaxed` meet the
    /// constraints within the bounds, but are not yet whole.
    fn choose(&mut self, open: &[usize], bounds: Bounds, relaxed: &[f64]) -> Option<Vec<f64>> {
        let Some((&index, later)) = open.split_first() else { return self.choose_reals(&bounds) };
        let (low, high) = self.room_for(index, &bounds);
        // These are the next values to try above and below. The constraints leave a convex region, so a side ends with
        // the first value that not even real numbers could make up for.
        let mut sides = [Some(relaxed[index].floor() + 1.0), Some(relaxed[index].floor())];
        while self.tries > 0 {
            let distance = |side: &usize| sides[*side].map_or(f64::INFINITY, |value| (value - relaxed[index]).abs());
            let side = [0, 1].into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let value = sides[side].take()?;
            self.tries -= 1;
            let narrowed = fixing(bounds.clone(), index, value);
            if (low..=high).contains(&value)
                && let Some(relaxed) = self.meet(self.constraints, relaxed, &narrowed)
            {
                if let Some(found) = self.choose(later, narrowed, &relaxed) {
                    return Some(found);
                }
                sides[side] = Some(value + [1.0, -1.0][side]);
            }
        }
        None
    }

    /// Returns the least and the greatest whole number that each constraint by itself allows the parameter `index`.
    fn room_for(&self, index: usize, [lower, upper]: &Bounds) -> (f64, f64) {
        let (mut low, mut high) = (lower[index], upper[index]);
        for Linear { normal, offset, is_equation } in self.constraints.iter().filter(|it| it.normal[index] != 0.0) {
            for &sign in if *is_equation { &[1.0, -1.0][..] } else { &[1.0] } {
                let least_term = |i: usize| (sign * normal[i] * lower[i]).min(sign * normal[i] * upper[i]);
                let least_of_others: f64 = (0..normal.len()).filter(|&i| i != index).map(least_term).sum();
                let bound = (sign * offset - least_of_others) / (sign * normal[index]);
                if sign * normal[index] > 0.0 {
                    high = high.at_most((bound + SLACK).floor());
                } else {
                    low = low.at_least((bound - SLACK).ceil());
                }
            }
        }
        (low, high)
    }

    fn choose_reals(&self, bounds: &Bounds) -> Option<Vec<f64>> {
        // A point at a wall stays at it, even if rounding has made room. Otherwise the search, which cannot pass the
        // wall, could never give that room to the real parameters.
        let mut with_floors = self.constraints.to_vec();
        for Linear { normal, offset, .. } in self.constraints.iter().filter(|it| !it.is_equation) {
            let room = (offset - normal.dot(self.wanted)).max(0.0);
            let normal = normal.iter().map(|weight| -weight).collect();
            with_floors.push(Linear { normal, offset: 2.0 * room - offset, is_equation: false });
        }
        [&with_floors, self.constraints].into_iter().find_map(|constraints| self.meet(constraints, self.wanted, bounds))
    }

    /// Returns the nearest real `values` within the bounds that meet the `constraints`, if there are any.
    fn meet(&self, constraints: &[Linear], values: &[f64], bounds: &Bounds) -> Option<Vec<f64>> {
        let are_met = |values: &[f64]| constraints.iter().all(|it| it.holds(values));
        let mut values = values.to_vec();
        values.update_from_two(&bounds[0], &bounds[1], |value, low, high| value.at_least(low).at_most(high));
        if !are_met(&values) {
            // A parameter on a log scale gives way in proportion to its value, and any other to its range.
            let size = |(it, value): (&Parameter, &f64)| if it.is_log { *value } else { it.upper - it.lower };
            let sizes = self.parameters.iter().zip(&values).map(size);
            let factor: Vector = sizes.map(|size| if size > 0.0 { 1.0 / size } else { 1.0 }).collect();
            linear::project(constraints, bounds.clone(), &mut values, Metric::Diagonal(&factor));
        }
        are_met(&values).then_some(values)
    }
}

fn fixing(mut bounds: Bounds, index: usize, value: f64) -> Bounds {
    for end in &mut bounds {
        // Adding 0 turns -0 into 0.
        end[index] = value + 0.0;
    }
    bounds
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(is_integer: [bool; 2], constraint: Linear, mut point: [f64; 2]) -> Option<[f64; 2]> {
        let parameters = is_integer.map(|is_integer| Parameter {
            name: String::new(),
            lower: 0.0,
            upper: 10.0,
            is_log: false,
            is_integer,
        });
        WholeNumbers::new(&parameters, vec![constraint])?.round(&parameters, &mut point);
        Some(point)
    }

    #[test]
    fn whole_numbers_are_the_nearest_that_meet_the_constraint() {
        let sum = Linear { normal: vec![1.0, 1.0], offset: 10.0, is_equation: false };
        assert_eq!(rounded([true; 2], sum.clone(), [3.5, 6.5]), Some([4.0, 6.0]));
        assert_eq!(rounded([true; 2], sum, [2.6, 1.4]), Some([3.0, 1.0]));
        let coins = |offset| Linear { normal: vec![3.0, 5.0], offset, is_equation: true };
        assert_eq!(rounded([true; 2], coins(17.0), [1.0, 2.8]), Some([4.0, 1.0]));
        assert_eq!(rounded([true; 2], coins(7.0), [1.0, 1.0]), None);
    }

    #[test]
    fn a_real_parameter_makes_up_for_rounding_only_at_the_wall() {
        let sum = Linear { normal: vec![1.0, 1.0], offset: 5.5, is_equation: false };
        for (point, expected) in [([3.75, 1.75], [4.0, 1.5]), ([3.25, 2.25], [3.0, 2.5]), ([3.25, 1.0], [3.0, 1.0])] {
            assert!(rounded([true, false], sum.clone(), point).unwrap().distance(&expected) < 1e-13);
        }
    }
}
