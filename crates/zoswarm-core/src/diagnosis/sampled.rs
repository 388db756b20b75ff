//! This module judges how far a black box is from settled, by what the agents' own samples showed. It takes no further
//! samples.
//!
//! The sum of the agents' estimates over the end of the run is a slope `g` of the whole objective, with a known
//! variance. A convex objective can fall by no more than that slope promises: `F(x) − F(y) ≤ g · (x − y)`. So the
//! question is how much it could fall within the distance that the swarm still covered, beside its own size.
//!
//! The slope is taken twice. That of the recent blocks has less noise, and that of the last block alone is nearer the
//! solution. A run passes if either rules out a fall that matters.

use super::ending::Ending;
use super::finding::Symptom;
use crate::Problem;
use crate::gradient::Block;
use crate::metric::Metric;
use crate::vector::{Arithmetic, Vector};
use crate::words::rounded;

/// The slope is from the blocks that end after this share of the run. Earlier ones were taken too far away, and
/// fewer would say too little.
const RECENT: f64 = 0.85;
/// The distance covered is from the blocks that end after this share. Later a cooling step covers little, even in a
/// valley that still leads far down.
const STILL_MOVING: f64 = 0.7;
/// A fall of this share of the objective matters. It lies between the 0.3% that should pass and the 50% that must not.
const COSTLY: f64 = 0.045;
/// Fewer estimates than this for each agent give no variance to speak of.
const FEWEST_ESTIMATES: f64 = 4.0;
/// A slope is followed for this many times the distance that the swarm covered.
const REACH: f64 = 2.0;
/// A slope of this many standard errors is clear.
const CLEAR_SLOPE: f64 = 2.5;
/// A slope of this many standard errors is sure.
const SURE_SLOPE: f64 = 5.0;
/// A sure slope is followed for this share of the set, which finds a swarm whose step is too short to cover any
/// distance.
const SURE_REACH: f64 = 0.05;
/// The optimal value may be 0 if the last value is within this many falls, and [`NOISES_TO_ZERO`], of it.
const FALLS_TO_ZERO: f64 = 10.0;
/// The last value is itself a sample, so it may be off by this many standard deviations of the noise.
const NOISES_TO_ZERO: f64 = 3.0;
/// Any fall is large beside an optimal value of 0. There it must exceed these shares of the noise and of the first value.
const NEGLIGIBLE_BESIDE_NOISE: f64 = 0.5;
const NEGLIGIBLE_AT_ZERO: f64 = 1e-7;
/// After a steep start any fall is small beside the first value. So that counts only if the swarm has recently covered
/// no more than this share of the run's scale.
const AT_REST: f64 = 1e-3;
/// A wall holds the slope back if it is within this share of the reach.
const SHORT_MOVE: f64 = 0.3;
/// A reach counts as at least this share of a coordinate's range and size, so that a move by it is not lost in rounding.
const LEAST_REACH: f64 = 1e-12;

/// Returns `stalled` if the samples show a slope that matters, `unverified` if they cannot rule one out, and otherwise
/// `None`.
pub(super) fn symptom(problem: &Problem, ending: &Ending) -> Option<Symptom> {
    let Some(evidence) = Evidence::of(problem, ending) else {
        return Some(("unverified", "the agents made too few estimates to tell whether this is an optimum".into()));
    };
    if let Some(seen) = blind_spot(problem, ending) {
        return Some(("unverified", seen));
    }
    let reach = covered_since(problem, ending, STILL_MOVING) * REACH;
    let sure_reach = Vector::from(problem.agents[0].set.ranges(&evidence.end)) * SURE_REACH;
    let slope = &evidence.recent_slope;
    let mut possible = evidence.fall(slope, &reach, 0.0);
    if let Some(last_slope) = &evidence.last_slope {
        possible = possible.min(evidence.fall(last_slope, &reach, 0.0));
    }
    let clear = evidence.fall(slope, &reach, CLEAR_SLOPE).min(possible);
    let sure = evidence.fall(slope, &sure_reach, SURE_SLOPE);
    let value = rounded(problem.units.signed(evidence.value), 3);
    if evidence.matters(clear.max(sure)) {
        Some(("stalled", format!("the samples show that the objective, at about {value}, still has a clear slope")))
    } else if evidence.matters(possible) {
        let possible = rounded(possible, 2);
        Some((
            "unverified",
            format!("the samples cannot rule out that the objective, at about {value}, could improve by {possible}"),
        ))
    } else {
        None
    }
}

/// Describes the coordinates along which no sample has shown any change, although the set leaves them free.
fn blind_spot(problem: &Problem, ending: &Ending) -> Option<String> {
    let is_flat_in = |i: &usize| ending.blocks.iter().all(|block| block.is_flat_in(*i));
    let flat: Vec<usize> = (0..problem.dimension).filter(is_flat_in).collect();
    if flat.len() == problem.dimension {
        return Some("all samples had the same value, so nothing shows where the optimum is".into());
    }
    let first_free = flat.into_iter().find(|i| !problem.distinct_sets().any(|set| set.fixes(*i)))?;
    Some(format!("no sample shows how the objective depends on coordinate {}", first_free + 1))
}

/// The mean of the swarm's estimates over some blocks, and the variance of each of its coordinates.
struct Slope {
    mean: Vec<f64>,
    variance: Vec<f64>,
}

impl Slope {
    /// Returns `None` if the blocks hold too few estimates.
    fn over(blocks: &[Block]) -> Option<Self> {
        let last = blocks.last()?;
        let estimates: f64 = blocks.iter().map(|block| block.estimates).sum();
        if estimates < FEWEST_ESTIMATES * last.agents {
            return None;
        }
        let mut slope = Slope { mean: vec![0.0; last.slope.len()], variance: vec![0.0; last.slope.len()] };
        for block in blocks {
            let weight = block.estimates / estimates;
            slope.mean.add_scaled(weight, &block.slope);
            slope.variance.add_scaled(weight * weight, &block.slope_variance);
        }
        Some(slope)
    }
}

/// Returns the blocks that end after this `share` of the run.
fn blocks_after<'a>(ending: &Ending<'a>, share: f64) -> &'a [Block] {
    &ending.blocks[ending.blocks.partition_point(|block| block.end as f64 <= share * ending.rounds as f64)..]
}

/// Returns how far each coordinate has been from the solution, since this `share` of the run.
fn covered_since(problem: &Problem, ending: &Ending, share: f64) -> Vector {
    let solution = ending.solution();
    let ranges = problem.agents[0].set.ranges(solution);
    let mut covered = Vector::from_pairs(&ranges, solution, |range, x| LEAST_REACH * (range + x.abs()));
    let now = problem.units.rounded(solution);
    for block in blocks_after(ending, share) {
        let then = problem.units.rounded(&block.point());
        covered.update_from_two(&then, &now, |covered, then, now| covered.max((then - now).abs()));
    }
    covered
}

/// The evidence sums up what the recent blocks of samples say about the objective near the solution.
struct Evidence<'a> {
    problem: &'a Problem,
    /// This is the solution, moved into the sets.
    end: Vec<f64>,
    recent_slope: Slope,
    /// It is `None` if the last block has only just begun.
    last_slope: Option<Slope>,
    value: f64,
    first_value: f64,
    has_come_to_rest: bool,
    /// This is the standard deviation of one sample of the whole objective.
    noise: f64,
}

impl<'a> Evidence<'a> {
    /// Returns `None` if the recent blocks hold too few estimates.
    fn of(problem: &'a Problem, ending: &Ending) -> Option<Self> {
        let blocks = ending.blocks;
        let last = blocks.last()?;
        let variances: Vec<f64> = blocks.iter().filter(|it| it.is_tested()).map(|it| it.noise_variance).collect();
        Some(Evidence {
            problem,
            end: problem.nearly_feasible(ending.solution()),
            recent_slope: Slope::over(blocks_after(ending, RECENT))?,
            last_slope: Slope::over(std::slice::from_ref(last)),
            has_come_to_rest: covered_since(problem, ending, RECENT).norm() <= AT_REST * ending.scale(),
            value: if last.is_tested() { last.value } else { last.sampled },
            first_value: blocks[0].sampled,
            noise: (variances.iter().sum::<f64>() / variances.len().max(1) as f64).sqrt(),
        })
    }

    /// Returns by how much a `slope`, less `errors` standard errors, lowers the objective on a feasible move that
    /// changes each coordinate by about its `reach`.
    fn fall(&self, slope: &Slope, reach: &[f64], errors: f64) -> f64 {
        let inverse_reach: Vec<f64> = reach.iter().map(|reach| 1.0 / reach).collect();
        let metric = Metric::Diagonal(&inverse_reach);
        let free = self.free_slope(&slope.mean, metric);
        let mut target = self.end.clone();
        for (i, x) in target.iter_mut().enumerate() {
            if free[i].abs() > errors * slope.variance[i].sqrt() {
                *x -= reach[i].copysign(free[i]);
            }
        }
        // Both ends are rounded, since an integer parameter has a slope between two whole numbers even at the best one.
        let from = self.problem.units.rounded(&self.end);
        let to = self.problem.units.rounded(&self.problem.nearly_feasible_in(metric, &target));
        let fall_along = |i: usize| {
            let change = from[i] - to[i];
            free[i] * change - errors * slope.variance[i].sqrt() * change.abs()
        };
        (0..from.len()).map(fall_along).sum()
    }

    /// Returns the part of a `slope` that no wall or equation holds back, for a short move in this `metric`.
    fn free_slope(&self, slope: &[f64], metric: Metric) -> Vector {
        let whitened = metric.whiten_gradient(slope);
        let step = SHORT_MOVE / whitened.norm();
        if !step.is_normal() {
            return Vector::zeros(whitened.len());
        }
        let mut target = self.end.clone();
        target.add_scaled(-step, &metric.unwhiten_move(&whitened));
        let back = Vector::difference(&self.end, &self.problem.nearly_feasible_in(metric, &target));
        metric.unwhiten_gradient(&metric.whiten_move(&back)) / step
    }

    /// Tells whether a fall of the objective by this much is worth a warning.
    fn matters(&self, fall: f64) -> bool {
        let may_be_zero = self.value.abs() < FALLS_TO_ZERO * fall + NOISES_TO_ZERO * self.noise;
        let is_negligible = fall < NEGLIGIBLE_BESIDE_NOISE * self.noise
            || (self.has_come_to_rest && fall < NEGLIGIBLE_AT_ZERO * self.first_value.abs());
        fall > COSTLY * self.value.abs() && !(may_be_zero && is_negligible)
    }
}
