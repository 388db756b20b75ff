//! This module asks what each agent would gain by choosing otherwise, if it paid the final prices for its usage.
//!
//! For a known objective it searches for a point with a lower `f(x) − prices · g(x)`. For a black box it takes no
//! further sample, and follows the mean slope of the agent's latest ones a short way.

use crate::gradient::Block;
use crate::metric::Metric;
use crate::vector::{Arithmetic, Vector};
use crate::{LocalProblem, Problem};

/// A search tries this many points for each agent.
const TRIES: usize = 60;
/// Its first move is this share of the reach. Moves grow by the first factor after a success, and shrink by the second.
const FIRST_MOVE: f64 = 0.01;
const GROWTH: f64 = 2.0;
const SHRINKING: f64 = 0.6;
/// The reach is at least this share of a range, or an optimum at 0 would always be far off.
const LEAST_REACH: f64 = 1e-5;
/// A slope says nothing of the curvature, so that of a black box is followed for only this share of the reach.
const SLOPE_REACH: f64 = 0.2;
/// Such a slope counts as known to within this many standard errors.
const STANDARD_ERRORS: f64 = 3.0;
/// Fewer estimates than this give no variance to speak of.
const FEWEST_ESTIMATES: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Gain {
    /// This is the agent's objective, or else its latest samples' mean.
    pub cost: f64,
    /// A move across the reach changes that by about this much.
    pub spread: f64,
    /// It could gain this much for certain, and for all that its samples show it could gain the second.
    pub certain: f64,
    pub possible: f64,
    /// The better choice is this share of the reach away.
    pub distance: f64,
}

/// `states` follow each other, and `blocks` is empty unless there are black boxes.
pub(super) fn gains(problem: &Problem, states: &[f64], prices: &[f64], blocks: &[Block], round: u64) -> Vec<Gain> {
    // A generous set would make much of a tiny error in a price, so no agent looks beyond the sizes that are in use.
    let mut largest = Vector::zeros(problem.dimension);
    for state in states.chunks_exact(problem.dimension) {
        largest.update(state, |largest, x| largest.max(x.abs()));
    }
    let gain_of = |(agent, local): (usize, &LocalProblem)| {
        if !problem.counts(agent, round) {
            return Gain::default();
        }
        let state = problem.part_of(states, agent);
        let within =
            |range: f64, size: f64| if size > 0.0 { size.clamp(LEAST_REACH * range, 2.0 * range) } else { range };
        let reach = Vector::from_pairs(&local.set.ranges(state), &largest, within);
        let chooser = Chooser { local, state, prices, reach, round };
        match local.objective.known_value(state, round) {
            Some(cost) => chooser.search(cost),
            None => chooser.follow_samples(blocks.get(agent)),
        }
    };
    problem.agents.iter().enumerate().map(gain_of).collect()
}

struct Chooser<'a> {
    local: &'a LocalProblem,
    state: &'a [f64],
    prices: &'a [f64],
    reach: Vector,
    round: u64,
}

impl Chooser<'_> {
    fn payment(&self, point: &[f64]) -> f64 {
        self.prices.dot(&self.local.usage.at(point, self.round, self.prices.len()))
    }

    /// Returns the slope of `f − prices · g` at `point`, given that of `f`.
    fn net_slope(&self, point: &[f64], slope: &[f64]) -> Vector {
        Vector::from(slope)
            - self.local.usage.slopes_in(&self.local.set, point, self.round, self.prices.len()).weighted(self.prices)
    }

    /// Moves `length` reaches down a `slope`, and back into the set.
    fn moved(&self, from: &[f64], slope: &[f64], length: f64) -> Option<Vector> {
        let factor: Vector = self.reach.iter().map(|reach| 1.0 / reach).collect();
        let metric = Metric::Diagonal(&factor);
        let whitened = metric.whiten_gradient(slope);
        let target = metric.unwhiten_move(&whitened) * (-length / whitened.norm()) + from;
        target.all_finite().then(|| self.local.set.projection_if_outside(metric, &target).unwrap_or(target))
    }

    fn distance(&self, point: &[f64]) -> f64 {
        Vector::from_pairs(&Vector::difference(point, self.state), &self.reach, |moved, reach| moved / reach).max_abs()
    }

    fn spread(&self, cost: f64) -> f64 {
        let change = |side: f64| {
            let mut point = &self.reach * side + self.state;
            self.local.set.project(&mut point);
            self.local.objective.known_value(&point, self.round).map(|there| (there - cost).abs())
        };
        [1.0, -1.0].into_iter().filter_map(change).filter(|change| change.is_finite()).fold(0.0, f64::max)
    }

    /// Takes subgradient steps, and keeps the best point. A step need not go down, so it also follows a kink.
    fn search(&self, cost: f64) -> Gain {
        let first = cost - self.payment(self.state);
        let mut gain = Gain { cost, spread: self.spread(cost), ..Gain::default() };
        let (mut here, mut last, mut length) = (Vector::from(self.state), first, FIRST_MOVE);
        for _ in 0..TRIES {
            let slope = self.net_slope(&here, &self.local.objective.subgradient(&here, self.round));
            let Some(there) = self.moved(&here, &slope, length) else { break };
            let value = self.local.objective.known_value(&there, self.round).map(|cost| cost - self.payment(&there));
            let Some(value) = value.filter(|value| value.is_finite() && self.distance(&there) <= 1.0) else {
                length *= SHRINKING;
                continue;
            };
            if first - value > gain.certain {
                gain =
                    Gain { certain: first - value, possible: first - value, distance: self.distance(&there), ..gain };
            }
            length *= if value < last { GROWTH } else { SHRINKING };
            (here, last) = (there, value);
        }
        gain
    }

    fn follow_samples(&self, block: Option<&Block>) -> Gain {
        let Some(block) = block.filter(|block| block.estimates >= FEWEST_ESTIMATES) else {
            return Gain { possible: f64::INFINITY, ..Gain::default() };
        };
        let slope = self.net_slope(self.state, &block.slope);
        let spread = block.slope.sum_pairs(&self.reach, |slope, reach| slope.abs() * reach);
        let mut gain = Gain { cost: block.sampled, spread, ..Gain::default() };
        if let Some(there) = self.moved(self.state, &slope, SLOPE_REACH * (slope.len() as f64).sqrt()) {
            let back = Vector::difference(self.state, &there);
            let variance = back.sum_pairs(&block.slope_variance, |moved, variance| moved * moved * variance);
            gain.possible = slope.dot(&back).max(0.0);
            gain.certain = (gain.possible - STANDARD_ERRORS * variance.sqrt()).max(0.0);
            gain.distance = if gain.certain > 0.0 { self.distance(&there) } else { 0.0 };
        }
        gain
    }
}
