//! How far a black box is from settled, by what the agents' own samples showed. It takes no further samples.
//!
//! The sum of the agents' estimates over the end of the run is a slope of the whole objective, with a known variance.
//! A convex objective can fall by no more than that slope times the length of a move. So the question is how much
//! it could fall within the distance that the swarm still covered, beside its own size.

use super::ending::Ending;
use super::finding::Symptom;
use crate::Problem;
use crate::gradient::Block;
use crate::vector;
use crate::words::rounded;

/// The evidence is from the blocks that end after this share of the run. Earlier ones were taken too far away, and
/// fewer would say too little.
const RECENT: f64 = 0.7;
/// A fall of this share of the objective matters. It lies between the 0.3% that should pass and the 50% that must not.
const COSTLY: f64 = 0.07;
/// Fewer estimates than this for each agent give no variance to speak of.
const FEWEST_ESTIMATES: f64 = 4.0;
/// A slope of this many standard errors is followed for this many times the distance that the swarm covered,
const CLEAR_SLOPE: f64 = 2.5;
const CLEAR_REACH: f64 = 30.0;
/// and one of this many for this share of the set, which finds a swarm whose step is too short to cover any distance.
const SURE_SLOPE: f64 = 5.0;
const SURE_REACH: f64 = 0.05;
/// Any fall is large beside an optimal value of 0. There it must exceed the noise, and this share of the first value.
const NEGLIGIBLE_AT_ZERO: f64 = 1e-7;

pub(super) fn symptom(problem: &Problem, ending: &Ending) -> Option<Symptom> {
    let Some(evidence) = Evidence::of(problem, ending) else {
        return Some(("unverified", "the agents made too few estimates to tell whether this is an optimum".into()));
    };
    if ending.blocks.iter().all(Block::is_flat) {
        return Some(("unverified", "all samples had the same value, so nothing shows where the optimum is".into()));
    }
    let Evidence { covered, end, value, .. } = &evidence;
    let scaled = |lengths: &[f64], factor: f64| lengths.iter().map(|length| factor * length).collect::<Vec<f64>>();
    let ranges = problem.agents[0].set.ranges(end);
    let clear = evidence.fall(&scaled(covered, CLEAR_REACH), CLEAR_SLOPE);
    let sure = evidence.fall(&scaled(&ranges, SURE_REACH), SURE_SLOPE);
    let possible = evidence.fall(covered, 0.0);
    let value = rounded(problem.units.signed(*value), 3);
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

struct Evidence<'a> {
    problem: &'a Problem,
    /// The solution, moved into the sets.
    end: Vec<f64>,
    slope: Vec<f64>,
    slope_variance: Vec<f64>,
    /// How far from the solution each coordinate has recently been.
    covered: Vec<f64>,
    value: f64,
    first_value: f64,
    /// The standard deviation of one sample of the whole objective.
    noise: f64,
}

impl<'a> Evidence<'a> {
    fn of(problem: &'a Problem, ending: &Ending) -> Option<Self> {
        let Ending { blocks, means: [.., solution], .. } = *ending;
        let first_recent = blocks.iter().position(|block| block.end as f64 > RECENT * ending.rounds as f64)?;
        let recent = &blocks[first_recent..];
        let last = recent.last()?;
        let estimates: f64 = recent.iter().map(|block| block.estimates).sum();
        if estimates < FEWEST_ESTIMATES * last.agents {
            return None;
        }
        let [mut slope, mut slope_variance, mut covered] = [(); 3].map(|()| vec![0.0; solution.len()]);
        for block in recent {
            let weight = block.estimates / estimates;
            vector::add_scaled(&mut slope, weight, &block.slope);
            vector::add_scaled(&mut slope_variance, weight * weight, &block.slope_variance);
        }
        for block in &blocks[first_recent.saturating_sub(1)..] {
            let point = problem.units.rounded(&block.point());
            for ((covered, then), now) in covered.iter_mut().zip(point).zip(problem.units.rounded(solution)) {
                *covered = covered.max((then - now).abs());
            }
        }
        let variances: Vec<f64> = blocks.iter().filter(|it| it.is_tested()).map(|it| it.noise_variance).collect();
        Some(Evidence {
            problem,
            end: problem.nearly_feasible(solution),
            slope,
            slope_variance,
            covered,
            value: if last.is_tested() { last.value } else { last.sampled },
            first_value: blocks[0].sampled,
            noise: (variances.iter().sum::<f64>() / variances.len().max(1) as f64).sqrt(),
        })
    }

    /// By how much the slope, less so many standard `errors`, lowers the objective on a feasible move within `reach`.
    fn fall(&self, reach: &[f64], errors: f64) -> f64 {
        let mut target = self.end.clone();
        for (i, x) in target.iter_mut().enumerate() {
            if self.slope[i].abs() > errors * self.slope_variance[i].sqrt() {
                *x -= reach[i].copysign(self.slope[i]);
            }
        }
        // An integer parameter has a slope between two whole numbers, even if it is at the best one.
        let [from, to] = [&self.end, &self.problem.nearly_feasible(&target)].map(|it| self.problem.units.rounded(it));
        let fall_along = |i: usize| {
            let change = from[i] - to[i];
            self.slope[i] * change - errors * self.slope_variance[i].sqrt() * change.abs()
        };
        (0..from.len()).map(fall_along).sum()
    }

    fn matters(&self, fall: f64) -> bool {
        let may_be_zero = self.value.abs() < 10.0 * fall + 3.0 * self.noise;
        let is_negligible = fall < self.noise.max(NEGLIGIBLE_AT_ZERO * self.first_value.abs());
        fall > COSTLY * self.value.abs() && !(may_be_zero && is_negligible)
    }
}
