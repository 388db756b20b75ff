//! The observer's search for a point better than the swarm's. Finding one proves a stall; finding none proves nothing.
//!
//! It is BFGS on the objective plus a multiple of the distance from the sets, which also follows narrow valleys with
//! kinks (Lewis and Overton, 2013).

use crate::Problem;
use crate::vector::{Arithmetic, Vector};

/// The search may evaluate the objective once for this many rounds of the run.
const ROUNDS_PER_VALUE: u64 = 10;
/// So that a short run is judged too, it may always take about this many operations.
const FREE_OPERATIONS: usize = 2_000_000;
/// It never takes more than this many values for each coordinate.
const VALUES_PER_COORDINATE: usize = 150;
/// Above this the inverse Hessian stays a multiple of its first guess.
const LARGEST_DENSE: usize = 200;
/// These are the usual constants of the weak Wolfe conditions.
const SUFFICIENT_DECREASE: f64 = 1e-4;
const FLATTENING: f64 = 0.5;
/// After this many bisections a step is lost in rounding.
const MOST_TRIALS: usize = 50;
/// The penalty is exact once it is steeper than the objective. This leaves room for slopes that grow on the way.
const PENALTY_IN_SLOPES: f64 = 10.0;
/// A better point may be this share of the set's size farther outside the sets than the swarm's, for rounding.
const SLACK: f64 = 1e-9;
/// The first step spans about this share of the set.
const FIRST_STEP: f64 = 0.01;
/// Slopes say nothing of an objective that is flat in steps, so each coordinate is also moved by these shares of its range.
const JUMPS: [f64; 5] = [0.01, 0.03, 0.1, 0.3, 1.0];

/// The budgets count coordinates in blocks of this many. Which runs get a warning depends on it.
const COORDINATES_AT_ONCE: usize = 4;

/// Finds a feasible point that is at least as good as `solution`, with its value.
pub(super) fn better_point(problem: &Problem, solution: &[f64], rounds: u64) -> Option<(Vec<f64>, f64)> {
    let start = solution.to_vec();
    let work_of_pass = solution.len().next_multiple_of(COORDINATES_AT_ONCE);
    let mut best = (start.clone(), problem.objective_in(rounds, solution)?);
    let operations: usize = problem.agents.iter().map(|agent| (1 + agent.objective.cost()) * work_of_pass).sum();
    let affordable = ((rounds / ROUNDS_PER_VALUE) as usize).max(FREE_OPERATIONS / operations);
    let mut search = Search {
        problem,
        round: rounds,
        penalty: 0.0,
        values_left: affordable.min(VALUES_PER_COORDINATE * work_of_pass),
    };
    let ranges = problem.agents[0].set.ranges(solution);
    let slack = problem.violation(solution) + SLACK * ranges.norm();
    let mut offer = |point: Vec<f64>| {
        let point = problem.nearly_feasible(&point);
        let value =
            problem.objective_in(rounds, &point).filter(|value| *value < best.1 && problem.violation(&point) <= slack);
        if let Some(value) = value {
            best = (point, value);
        }
    };
    if !problem.is_known_convex() {
        let jumps = JUMPS.iter().flat_map(|share| [*share, -share]);
        for (share, i) in jumps.flat_map(|share| (0..solution.len()).map(move |i| (share, i))).take(affordable) {
            let mut point = start.clone();
            point[i] += share * ranges[i];
            offer(point);
        }
    }
    offer(search.minimise(start, &ranges));
    Some(best)
}

struct Search<'a> {
    problem: &'a Problem,
    round: u64,
    penalty: f64,
    values_left: usize,
}

struct Sample {
    point: Vec<f64>,
    value: f64,
    slope: Vec<f64>,
}

impl Search<'_> {
    fn minimise(&mut self, start: Vec<f64>, ranges: &[f64]) -> Vec<f64> {
        let Some(mut here) = self.sample(start.clone()) else { return start };
        self.penalty = PENALTY_IN_SLOPES * here.slope.norm();
        let mut inverse = InverseHessian::new(ranges, &here.slope);
        while let Some(next) = self.line_search(&here, &inverse.times(&here.slope)) {
            let step = Vector::difference(&next.point, &here.point);
            inverse.update(&step, &Vector::difference(&next.slope, &here.slope));
            here = next;
        }
        here.point
    }

    /// Bisects for a step against `uphill` that meets the Wolfe conditions, or at least goes down.
    fn line_search(&mut self, here: &Sample, uphill: &[f64]) -> Option<Sample> {
        let descent = Some(here.slope.dot(uphill)).filter(|descent| *descent > 0.0)?;
        let (mut too_short, mut too_long, mut step) = (0.0, f64::INFINITY, 1.0);
        let mut lower = None;
        for _ in 0..MOST_TRIALS.min(self.values_left) {
            let mut point = here.point.clone();
            point.add_scaled(-step, uphill);
            match self.sample(point).filter(|there| there.value < here.value - SUFFICIENT_DECREASE * step * descent) {
                Some(there) if there.slope.dot(uphill) <= FLATTENING * descent => return Some(there),
                Some(there) => (too_short, lower) = (step, Some(there)),
                None => too_long = step,
            }
            step = if too_long.is_finite() { 0.5 * (too_short + too_long) } else { 2.0 * step };
        }
        lower
    }

    /// Returns the penalised objective and its slope, or `None` where the objective or its slope is not finite.
    fn sample(&mut self, point: Vec<f64>) -> Option<Sample> {
        self.values_left = self.values_left.checked_sub(1)?;
        let mut value = self.problem.objective_in(self.round, &point)?;
        let mut slope = vec![0.0; point.len()];
        for agent in self.problem.honest_agents() {
            slope.add_scaled(1.0, &agent.objective.subgradient(&point, self.round));
        }
        for set in self.problem.distinct_sets() {
            let mut inside = Vector::from(&point[..]);
            set.project(&mut inside);
            let outward = Vector::difference(&point, &inside);
            let distance = outward.norm();
            if distance > 0.0 {
                value += self.penalty * distance;
                slope.add_scaled(self.penalty / distance, &outward);
            }
        }
        slope.all_finite().then_some(Sample { point, value, slope })
    }
}

struct InverseHessian {
    diagonal: Vec<f64>,
    /// These hold what the updates have added to the diagonal. There are none in high dimensions.
    rows: Vec<Vec<f64>>,
}

impl InverseHessian {
    /// Makes the first guess, for a search that begins with this `slope`.
    fn new(ranges: &[f64], slope: &[f64]) -> Self {
        let rise = ranges.iter().zip(slope).map(|(range, slope)| (range * slope).powi(2)).sum::<f64>().sqrt();
        let diagonal = ranges.iter().map(|range| FIRST_STEP * range * range / rise).collect();
        let rows = if slope.len() <= LARGEST_DENSE { slope.len() } else { 0 };
        InverseHessian { diagonal, rows: vec![vec![0.0; slope.len()]; rows] }
    }

    fn times(&self, slope: &[f64]) -> Vec<f64> {
        let added = |i: usize| self.rows.get(i).map_or(0.0, |row| row.dot(slope));
        (0..slope.len()).map(|i| self.diagonal[i] * slope[i] + added(i)).collect()
    }

    fn update(&mut self, step: &[f64], change: &[f64]) {
        let curvature = step.dot(change);
        if curvature <= 0.0 {
            return;
        }
        let expected = self.times(change);
        let ratio = change.dot(&expected) / curvature;
        if self.rows.is_empty() {
            self.diagonal.scale(1.0 / ratio);
        }
        for (i, row) in self.rows.iter_mut().enumerate() {
            row.add_scaled(((1.0 + ratio) * step[i] - expected[i]) / curvature, step);
            row.add_scaled(-step[i] / curvature, &expected);
        }
    }
}
