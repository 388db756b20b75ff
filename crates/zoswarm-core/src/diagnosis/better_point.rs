//! The observer's search for a point better than the swarm's. Finding one proves a stall; finding none proves nothing.
//!
//! It is Shor's r-algorithm: it walks against the slope until that turns, and then shortens all later moves along the
//! direction in which the slope changed. No move needs to go down, so it also follows kinks, walls and equations.

use crate::Problem;
use crate::vector::{Arithmetic, Vector};

/// The search may evaluate the objective once for this many rounds of the run.
const ROUNDS_PER_VALUE: u64 = 10;
/// So that a short run is judged too, it may always take about this many operations.
const FREE_OPERATIONS: usize = 4_000_000;
/// It never takes more than this many values for each coordinate.
const VALUES_PER_COORDINATE: usize = 150;
/// Above this dimension it learns no directions, which would take memory in the square of it.
const LARGEST_DENSE: usize = 500;
/// These are the method's usual constants. Moves shorten by the first factor along a change of slope. Steps grow by
/// the second while the slope does not turn, and shrink by the third if it turns at once.
const DILATION: f64 = 3.0;
const STEP_GROWTH: f64 = 1.5;
const STEP_SHRINKING: f64 = 0.9;
/// The first step spans this share of the set, which is too little to leave a local minimum.
const FIRST_STEP: f64 = 1e-4;
/// Outside the sets, the slope outwards is this many times the objective's. Any factor above 1 leads back in.
const PENALTY_IN_SLOPES: f64 = 2.0;
/// A point is outside a set only by rounding if its distance is below this share of its size.
const ROUNDING: f64 = 1e-12;
/// A better point may be this share of the set's size farther outside the sets than the swarm's, for rounding.
const SLACK: f64 = 1e-9;
/// Slopes say nothing of an objective that is flat in steps, so each coordinate is also moved by these shares of its range.
const JUMPS: [f64; 5] = [0.01, 0.03, 0.1, 0.3, 1.0];

/// It remembers the best feasible point that it has seen, which at first is the swarm's.
pub(super) struct Search<'a> {
    problem: &'a Problem,
    solution: &'a [f64],
    round: u64,
    ranges: Vec<f64>,
    slack: f64,
    /// Each way of searching may take this many values.
    budget: usize,
    pub point: Vec<f64>,
    pub value: f64,
}

impl<'a> Search<'a> {
    /// Searches downhill from `solution`. It returns `None` if the objective is not known there.
    pub(super) fn downhill(problem: &'a Problem, solution: &'a [f64], rounds: u64) -> Option<Self> {
        let dimension = solution.len();
        let operations: usize = problem.agents.iter().map(|agent| (1 + agent.objective.cost()) * dimension).sum();
        let affordable = ((rounds / ROUNDS_PER_VALUE) as usize).max(FREE_OPERATIONS / operations);
        let ranges = problem.agents[0].set.ranges(solution);
        let mut search = Search {
            problem,
            solution,
            round: rounds,
            slack: problem.violation(solution) + SLACK * ranges.norm(),
            ranges,
            budget: affordable.min(VALUES_PER_COORDINATE * dimension),
            point: solution.to_vec(),
            value: problem.objective_in(rounds, solution)?,
        };
        search.descend();
        Some(search)
    }

    /// Also tries points that are far from the solution along one coordinate, unless the objective is known to be convex.
    pub(super) fn jump(&mut self) {
        if self.problem.is_known_convex() {
            return;
        }
        let dimension = self.solution.len();
        let shares = JUMPS.iter().flat_map(|share| [*share, -share]);
        for (share, i) in shares.flat_map(|share| (0..dimension).map(move |i| (share, i))).take(self.budget) {
            let mut point = self.solution.to_vec();
            point[i] += share * self.ranges[i];
            self.try_point(&self.problem.nearly_feasible(&point));
        }
    }

    fn descend(&mut self) {
        let mut here = Vector::from(self.solution);
        let Some(mut slope) = self.slope_at(&here) else { return };
        let mut scaling = Scaling::new(&self.ranges);
        let Some(mut uphill) = scaling.uphill(&slope) else { return };
        // In a very generous set, the solution's own size is the better guide.
        let size = Vector::from_pairs(self.solution, &self.ranges, |x, range| x / range).norm();
        let mut step = if size.is_normal() { FIRST_STEP.min(size) } else { FIRST_STEP };
        let mut is_first_step = true;
        for _ in 0..self.budget {
            let mut there = here.clone();
            there.add_scaled(-step, &uphill);
            let Some(new_slope) = self.slope_at(&there) else {
                step /= DILATION;
                continue;
            };
            here = there;
            if new_slope.dot(&uphill) > 0.0 {
                step *= if is_first_step { 1.0 } else { STEP_GROWTH };
                is_first_step = false;
                continue;
            }
            step *= if is_first_step { STEP_SHRINKING } else { 1.0 };
            scaling.shorten_along(&(&new_slope - &slope));
            let Some(new_uphill) = scaling.uphill(&new_slope) else { return };
            (slope, uphill, is_first_step) = (new_slope, new_uphill, true);
        }
    }

    /// Returns the objective's slope at the feasible point next to `point`, plus one that leads away from the sets.
    /// It is `None` where the objective or its slope is not finite.
    fn slope_at(&mut self, point: &[f64]) -> Option<Vector> {
        let inside = self.problem.nearly_feasible(point);
        self.try_point(&inside)?;
        let mut slope = Vector::zeros(point.len());
        for agent in self.problem.counted_agents() {
            slope.add_scaled(1.0, &agent.objective.subgradient(&inside, self.round));
        }
        let outward = Vector::difference(point, &inside);
        if outward.norm() > ROUNDING * point.norm() {
            let steepness = PENALTY_IN_SLOPES * slope.norm();
            slope.add_scaled(steepness / outward.norm(), &outward);
        }
        slope.all_finite().then_some(slope)
    }

    /// Keeps `point` if it is the best so far. It returns `None` if the objective is not finite there.
    fn try_point(&mut self, point: &[f64]) -> Option<()> {
        let value = self.problem.objective_in(self.round, point)?;
        if value < self.value && self.problem.violation(point) <= self.slack {
            self.point = point.to_vec();
            self.value = value;
        }
        Some(())
    }
}

/// The matrix that turns a slope into a move.
struct Scaling {
    /// This is its first value, which in high dimensions it keeps.
    diagonal: Vec<f64>,
    /// These hold the whole matrix. There are none in high dimensions.
    rows: Vec<Vec<f64>>,
}

impl Scaling {
    fn new(ranges: &[f64]) -> Self {
        let dimension = ranges.len();
        let diagonal: Vec<f64> = ranges.iter().map(|range| range * range).collect();
        let count = if dimension <= LARGEST_DENSE { dimension } else { 0 };
        let rows = (0..count).map(|i| (Vector::axis(dimension, i) * diagonal[i]).to_vec()).collect();
        Scaling { diagonal, rows }
    }

    /// Returns the steepest move of length 1 up a `slope`, or `None` if there is no slope left.
    fn uphill(&self, slope: &[f64]) -> Option<Vector> {
        let entry = |i: usize| self.rows.get(i).map_or(self.diagonal[i] * slope[i], |row| row.dot(slope));
        let uphill: Vector = (0..slope.len()).map(entry).collect();
        let rise = uphill.dot(slope).sqrt();
        rise.is_normal().then(|| uphill / rise)
    }

    fn shorten_along(&mut self, change_of_slope: &[f64]) {
        let Some(axis) = self.uphill(change_of_slope) else { return };
        let taken = 1.0 - 1.0 / (DILATION * DILATION);
        for (row, along) in self.rows.iter_mut().zip(axis.iter()) {
            row.add_scaled(-taken * along, &axis);
        }
    }
}
