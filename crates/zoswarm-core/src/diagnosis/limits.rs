//! This module judges whether the agents can meet all limits at once, whatever that costs. No objective is evaluated.
//!
//! It moves all agents within their sets so as to lower the squared misses of the limits, by accelerated projected
//! gradient steps (Beck and Teboulle, 2009). If the misses vanish, the limits can be met. Otherwise they are tried as
//! weights `w`: if even the least `w · totals` that the sets allow exceeds `w · limits`, no choice can meet the limits.

use super::finding::{Finding, Warning};
use crate::Problem;
use crate::coupling::{Couplings, Sense, Slopes, Usage};
use crate::set::Set;
use crate::vector::{Arithmetic, Vector};
use crate::words::{inert, list, rounded};

const INFEASIBLE_CODE: &str = "infeasible-limits";

/// The search takes about this many operations at most, and a number of steps within these bounds.
const MOST_WORK: usize = 30_000_000;
const STEPS: [usize; 2] = [20, 2000];
/// A proof costs a projection from far away for each agent, so one is tried only once in so many steps.
const STEPS_BETWEEN_PROOFS: usize = 10;
/// A limit counts as met if it is missed by less than this share of its size.
const MET: f64 = 1e-6;
/// The lowest point of a set along a slope is taken to be the projection of a point this many ranges down it.
const FAR: f64 = 1e6;
/// Slopes that cancel to within this share count as doing so exactly, as they do for limits that contradict each other.
const CANCELLED: f64 = 1e-10;
/// A limit is named among those that exclude each other if its weight is at least this share of the largest.
const INVOLVED: f64 = 0.02;

pub(super) fn judge(problem: &Problem, couplings: &Couplings) -> Vec<Finding> {
    if couplings.list.is_empty() {
        return vec![Finding::holds("limits", "there is no coupling, so each agent minimises its own objective")];
    }
    let unproved: Vec<String> =
        couplings.list.iter().filter(|it| !it.is_known_convex).map(|it| format!("`{}`", inert(&it.name))).collect();
    let mut findings = vec![Search::new(problem, couplings).run(unproved.is_empty())];
    if !unproved.is_empty() {
        let message = format!(
            "the rules of composition do not show {} to be a convex limit, so there may be no price that leads to the \
             optimum. Give `at_most` a convex formula, and `at_least` a concave one.",
            list(unproved.into_iter())
        );
        findings.push(Finding::caution("limits", "nonconvex-limit", message));
    }
    // A user's projection that has failed here will fail in the run too, which can say when and where.
    if problem.take_set_failure(0).is_some() {
        findings[0] = undecided();
    }
    findings
}

/// Where the limits cannot be met, drops the warnings that follow from that, since their advice would mislead.
pub fn blame_limits(warnings: &mut Vec<Warning>) {
    if warnings.iter().any(|warning| warning.code == INFEASIBLE_CODE) {
        warnings.retain(|warning| !["infeasible", "no-consensus", "stalled"].contains(&warning.code.as_str()));
    }
}

fn undecided() -> Finding {
    Finding::unknown("limits", "a short search could not tell whether they can be met; a run's `violation` shows it")
}

/// Points here are those of the whole problem, in which the agents' variables follow each other.
struct Search<'a> {
    problem: &'a Problem,
    couplings: &'a Couplings,
    start: Vector,
    ranges: Vector,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem, couplings: &'a Couplings) -> Self {
        let (mut start, mut ranges) = (Vec::new(), Vec::new());
        for agent in &problem.agents {
            let middle = agent.set.near_middle();
            ranges.extend(agent.set.ranges(&middle));
            start.extend(middle);
        }
        Search { problem, couplings, start: start.into(), ranges: ranges.into() }
    }

    /// A proof that the limits cannot be met holds only if they `are_convex`.
    fn run(&self, are_convex: bool) -> Finding {
        let problem = self.problem;
        let work = self.start.len().saturating_mul(self.couplings.limits.len() + problem.dimension);
        let (mut point, mut before) = (self.start.clone(), self.start.clone());
        let (mut momentum, mut last_loss, mut step_size) = (0.0, f64::INFINITY, 1.0);
        // A limit's unit is how far the agents can move its total.
        let units = self.reaches(&point);
        let penalties: Vector = units.iter().map(|&unit| if unit > 0.0 { 1.0 / unit / unit } else { 1.0 }).collect();
        let weights_at = |misses: &[f64]| Vector::from_pairs(misses, &penalties, |miss, penalty| miss * penalty);
        for step in 0..(MOST_WORK / work).clamp(STEPS[0], STEPS[1]) {
            let misses = self.misses(&point);
            let loss = weights_at(&misses).dot(&misses);
            if self.is_met(&point, &misses) {
                return Finding::holds("limits", "the agents can meet them all at once");
            } else if are_convex
                && step % STEPS_BETWEEN_PROOFS == 0
                && let Some(finding) = self.prove(&point, &weights_at(&misses), &units)
            {
                return finding;
            }
            // A step that did harm ends the momentum. One that did so without momentum was too long for a curved usage.
            let is_better = loss <= last_loss;
            step_size *= if is_better || momentum > 1.0 { 1.0 } else { 0.5 };
            momentum = if is_better { momentum + 1.0 } else { 0.0 };
            let ahead = &point + (&point - &before) * (momentum / (momentum + 3.0));
            let ahead = if self.misses(&ahead).all_finite() { ahead } else { point.clone() };
            let next = self.step(&ahead, &weights_at(&self.misses(&ahead)), &units, step_size);
            if !next.all_finite() {
                break;
            }
            (before, point, last_loss) = (point, next, loss);
        }
        undecided()
    }

    /// Lists each agent's index, with its part of `point` and of the ranges.
    fn parts<'b>(&'b self, point: &'b [f64]) -> impl Iterator<Item = (usize, &'b [f64], &'b [f64])> {
        let part = |whole: &'b [f64], agent| self.problem.part_of(whole, agent);
        (0..self.problem.agents.len()).map(move |agent| (agent, part(point, agent), part(&self.ranges, agent)))
    }

    fn slopes(&self, agent: usize, state: &[f64]) -> Slopes {
        let local = &self.problem.agents[agent];
        let none = Usage::default();
        let usage = if self.problem.counts(agent, self.problem.rounds) { &local.usage } else { &none };
        usage.slopes_in(&local.set, state, self.problem.rounds, self.couplings.limits.len())
    }

    fn reaches(&self, point: &[f64]) -> Vector {
        let mut sum = Vector::zeros(self.couplings.limits.len());
        for (agent, state, ranges) in self.parts(point) {
            sum += self.slopes(agent, state).reaches(ranges);
        }
        // A usage that is flat at this point has no reach there, but its miss gives it a size.
        sum.update(&self.misses(point), |reach, miss| if reach > 0.0 { reach } else { miss.abs() });
        sum
    }

    fn misses(&self, point: &[f64]) -> Vector {
        self.couplings.misses(&self.problem.totals(self.problem.rounds, point))
    }

    fn is_met(&self, point: &[f64], misses: &[f64]) -> bool {
        let sizes = self.problem.sizes_of_limits(self.problem.rounds, point);
        misses.iter().zip(sizes.iter()).all(|(miss, size)| miss.abs() <= MET * size)
    }

    /// Takes a projected step against the gradient of `weights · totals`.
    fn step(&self, point: &[f64], weights: &[f64], units: &[f64], step_size: f64) -> Vector {
        let totals_reach = self.reaches(point);
        let mut next = Vec::with_capacity(point.len());
        for (agent, state, ranges) in self.parts(point) {
            let slopes = self.slopes(agent, state);
            // This bounds the curvature although all agents move at once.
            let mut curvature = Vector::zeros(state.len());
            for ((row, reach), unit) in slopes.rows().zip(totals_reach.iter()).zip(units).filter(|(_, it)| **it > 0.0) {
                let factor = reach / unit / unit / step_size;
                curvature.update_from_two(row, ranges, |sum, slope, range| sum + factor * slope.abs() / range);
            }
            // A coordinate that no limit depends on must give way to the others, but it needs a metric.
            let largest = Vector::from_pairs(&curvature, ranges, |it, range| it * range * range).max_abs();
            curvature.update(ranges, |it, range| it.max(largest.max(f64::MIN_POSITIVE) / FAR / range / range));
            let target = Vector::from_pairs(&slopes.weighted(weights), &curvature, |slope, it| -slope / it) + state;
            next.extend(self.problem.agents[agent].set.nearest_by_stiffness(target, &curvature).iter());
        }
        next.into()
    }

    /// Returns the finding that the limits cannot be met, if these `weights` prove it.
    fn prove(&self, point: &[f64], weights: &[f64], units: &[f64]) -> Option<Finding> {
        let totals = self.problem.totals(self.problem.rounds, point);
        let mut least = weights.dot(&totals);
        for (agent, state, ranges) in self.parts(point) {
            // A convex usage lies above its tangent, so the tangent's fall bounds its own.
            let slopes = self.slopes(agent, state);
            let mut slope = slopes.weighted(weights);
            for (j, slope) in slope.iter_mut().enumerate() {
                let terms: f64 = slopes.rows().zip(weights).map(|(row, weight)| (row[j] * weight).abs()).sum();
                *slope *= f64::from(slope.abs() > CANCELLED * terms);
            }
            least -= greatest_fall(&self.problem.agents[agent].set, state, &slope, ranges)?;
        }
        let values: Vector = self.couplings.limits.iter().map(|limit| limit.value).collect();
        let sizes = self.problem.sizes_of_limits(self.problem.rounds, point);
        let margin = MET * weights.sum_pairs(&sizes, |weight, size| weight.abs() * size);
        (least > weights.dot(&values) + margin).then(|| self.describe(weights, units, least))
    }

    /// `least` is the least that `weights · totals` can be.
    fn describe(&self, weights: &[f64], units: &[f64], least: f64) -> Finding {
        let shares = Vector::from_pairs(weights, units, |weight, unit| (weight * unit).abs());
        let weighted: Vec<usize> = (0..weights.len()).filter(|&limit| weights[limit] != 0.0).collect();
        let what = if let [limit] = weighted[..] {
            let (name, value) = (self.couplings.describe(limit), rounded(self.couplings.limits[limit].value, 6));
            let asked = match self.couplings.limits[limit].sense {
                Sense::Equal => value,
                Sense::AtMost => format!("at most {value}"),
                Sense::AtLeast => format!("at least {value}"),
            };
            let side = if weights[limit] > 0.0 { "below" } else { "above" };
            let bound = rounded(least / weights[limit], 4);
            format!(
                "{name} cannot be met: it asks for {asked}, and within their sets the agents cannot get {side} {bound}"
            )
        } else {
            let names = self.couplings.limit_names();
            let involved = weighted.into_iter().filter(|&limit| shares[limit] >= INVOLVED * shares.max_abs());
            let names: Vec<String> = involved.map(|limit| format!("`{}`", inert(&names[limit]))).collect();
            let others = if names.len() > 1 { "" } else { " and the other limits" };
            format!("{}{others} cannot all be met within the agents' sets", list(names.into_iter()))
        };
        Finding::broken("limits", INFEASIBLE_CODE, format!("{what}. Loosen the limit, or widen the constraints."))
    }
}

/// Bounds how far `slope · x` can fall from `state` within the set. It returns `None` if it finds no bound.
fn greatest_fall(set: &Set, state: &[f64], slope: &[f64], ranges: &[f64]) -> Option<f64> {
    // The range of an unbounded coordinate is a guess, so the search goes as far down it as down the steepest.
    let steepest = Vector::from_pairs(slope, ranges, |slope, range| slope * range).max_abs();
    let is_open = |j: usize| set.is_unbounded_in(j) && slope[j] != 0.0;
    let mut ranges: Vector =
        (0..slope.len()).map(|j| if is_open(j) { steepest / slope[j].abs() } else { ranges[j] }).collect();
    // A user's projection is exact only in the Euclidean metric.
    if set.is_supplied() {
        ranges = vec![ranges.max_abs(); ranges.len()].into();
    }
    let steepness = Vector::from_pairs(slope, &ranges, |slope, range| slope * range).norm();
    if steepness == 0.0 {
        return Some(0.0);
    }
    let shift = Vector::from_pairs(slope, &ranges, |slope, range| -FAR * (slope * range / steepness) * range);
    let mut lowest = shift + state;
    if set.is_supplied() {
        set.project(&mut lowest);
    } else {
        lowest = set.nearest_by_stiffness(lowest, &ranges.iter().map(|range| 1.0 / range / range).collect::<Vector>());
    }
    let moved = Vector::difference(state, &lowest);
    let distance = Vector::from_pairs(&moved, &ranges, |moved, range| moved / range).norm();
    // By the projection's optimality, no point within `width` of it lies lower by more than the second term.
    let width = 2.0 * (state.len() as f64).sqrt();
    (distance <= FAR.sqrt()).then(|| slope.dot(&moved) + steepness * distance * width.max(distance) / FAR)
}
