//! This module judges the end of a run in which each agent has a variable of its own.
//!
//! It asks for the three conditions of an optimum: the limits are met, the agents agree on the prices, and at those
//! prices no agent would choose otherwise. Each bound is a share of one of the run's own sizes, so that the verdict does
//! not depend on units.

use super::better_choice::{self, Gain};
use super::finding::{Symptom, Warning};
use super::outcome::{advice, noise};
use crate::coupling::Couplings;
use crate::gradient::Block;
use crate::vector::{Arithmetic, Vector};
use crate::words::{inert, list, rounded};
use crate::{Problem, Reference};

/// A limit counts as missed beyond this share of its size.
const MISSED: f64 = 0.005;
/// A difference in cost matters once it exceeds this share of the agents' costs.
const COSTLY: f64 = 0.01;
/// An agent's prices may be off by this share of the costs, when they are applied to the whole of each limit.
const PRICES_APART: f64 = 0.05;
/// A constant in the costs must not hide a gap. So they count only as far as choices can change them, down to this share.
const LEAST_OF_COSTS: f64 = 1e-4;
/// The costs may be 0 at the optimum, beside which any gain is large. So one below this share of how far they have come
/// does not count, unless a better choice is plainly elsewhere.
const OF_TRAVELLED: f64 = 1e-6;
/// A slope that promises this many times the costs is that beside such an optimum, and says nothing of a distance.
const BESIDE_ZERO: f64 = 100.0;
/// An agent counts as outside its set beyond this share of the largest coordinate.
const OUTSIDE: f64 = 1e-3;
/// A better choice is plainly elsewhere if it is this share of the agents' reach away.
const ELSEWHERE: f64 = 0.02;
/// A cost below this share of what the limits were once worth is rounding.
const ROUNDING: f64 = 1e-9;
/// Under an objective that changes, the agents always lag, and all bounds are this many times as wide.
const WHILE_FOLLOWING: f64 = 5.0;
/// A warning names this many agents.
const NAMED_AGENTS: usize = 3;

/// What the observer knows at the end of such a run. Costs and prices are in the terms of the search, which minimises.
pub struct Allocation<'a> {
    /// The agents' final states follow each other.
    pub states: &'a [f64],
    /// These are the prices of each agent that is up, with its position.
    pub quotes: Vec<(u32, &'a [f64])>,
    /// This is their mean.
    pub prices: &'a [f64],
    pub totals: &'a [f64],
    /// These are the greatest sizes that the mean prices have had.
    pub peak_prices: Vec<f64>,
    /// The objective, or else what its samples showed, has changed by this much since the start.
    pub travelled: f64,
    pub last_objective: Option<f64>,
    /// For black boxes, each agent has one of these, which sums up its latest samples.
    pub blocks: &'a [Block],
    pub rounds: u64,
}

struct Judge<'a> {
    problem: &'a Problem,
    couplings: &'a Couplings,
    end: &'a Allocation<'a>,
    sizes: Vector,
    gains: Vec<Gain>,
    /// This is the size of the agents' costs, as far as their choices can change them.
    costs: f64,
    /// A smaller difference in cost is lost in the noise or in rounding.
    negligible: f64,
    leniency: f64,
}

/// Returns a warning for each sign that the run has not settled. `is_connected` is false if the swarm ended split.
pub fn judge_allocation(
    problem: &Problem,
    end: &Allocation,
    reference: &Reference,
    is_connected: bool,
) -> Vec<Warning> {
    let Some(couplings) = problem.couplings() else { return Vec::new() };
    let mut gains = better_choice::gains(problem, end.states, end.prices, end.blocks, end.rounds);
    let sum = |of: fn(&Gain) -> f64| gains.iter().map(of).sum::<f64>();
    let (costs, spread, possible) = (sum(|it| it.cost.abs()), sum(|it| it.spread), sum(|it| it.possible));
    let is_near = gains.iter().all(|gain| gain.distance < ELSEWHERE) || possible > BESIDE_ZERO * costs;
    if is_near && possible < OF_TRAVELLED * end.travelled {
        gains.fill(Gain::default());
    }
    let sizes = problem.sizes_of_limits(end.rounds, end.states);
    let worth = end.prices.sum_pairs(&sizes, |price, size| price.abs() * size);
    let judge = Judge {
        problem,
        couplings,
        end,
        costs: (worth + spread).max(LEAST_OF_COSTS * costs).min(costs),
        negligible: (0.5 * noise(problem)).max(ROUNDING * sizes.dot(&end.peak_prices)),
        sizes,
        gains,
        leniency: if problem.algorithm.is_varying { WHILE_FOLLOWING } else { 1.0 },
    };
    let mut symptoms = Vec::from_iter(judge.missed_limits().or_else(|| judge.outside_sets()));
    symptoms.extend(judge.prices_apart());
    // While a limit is missed, the prices are still on their way and say little.
    if symptoms.is_empty() {
        symptoms.extend(judge.short_of_reference(reference).or_else(|| judge.better_choices()));
    }
    let mut crashed = problem.network.crashed(end.rounds);
    crashed.retain(|&agent| problem.counts(agent as usize, end.rounds));
    let advice = match crashed[..] {
        _ if problem.algorithm.is_varying && is_connected => "Let the problem change more slowly, or add links".into(),
        [] => advice(problem, is_connected),
        ref down => format!(
            "A crash keeps {} at an earlier choice; end it with `until`, or make it a `leave`",
            problem.ids.describe(down)
        ),
    };
    let warn = |(code, seen): Symptom| Warning { code: code.into(), message: format!("{seen}. {advice}.") };
    symptoms.into_iter().map(warn).collect()
}

impl Judge<'_> {
    fn matters(&self, difference: f64, share: f64) -> bool {
        difference > (self.leniency * share * self.costs).max(self.negligible)
    }

    fn missed_limits(&self) -> Option<Symptom> {
        let misses = self.couplings.misses(self.end.totals);
        let share_of = |limit: usize| misses[limit].abs() / self.sizes[limit].max(f64::MIN_POSITIVE);
        let is_missed = |limit: &usize| share_of(*limit).is_nan() || share_of(*limit) > self.leniency * MISSED;
        let mut missed: Vec<usize> = (0..misses.len()).filter(is_missed).collect();
        missed.sort_by(|a, b| share_of(*b).total_cmp(&share_of(*a)));
        let (&worst, others) = missed.split_first()?;
        let names = self.couplings.limit_names();
        let name = |limit: &usize| format!("`{}`", inert(&names[*limit]));
        let (total, limit) = (rounded(self.end.totals[worst], 5), rounded(self.couplings.limits[worst].value, 5));
        let mut seen = format!("{} is not met: its total ends at {total}, and its limit is {limit}", name(&worst));
        if !others.is_empty() {
            seen +=
                &format!("; nor {} {}", if others.len() == 1 { "is" } else { "are" }, list(others.iter().map(name)));
        }
        Some(("infeasible", seen))
    }

    /// Only a user's rule can leave an agent outside its set.
    fn outside_sets(&self) -> Option<Symptom> {
        let distance = self.problem.violation(self.end.states);
        let seen =
            || format!("an agent ends {} outside its set, as it may if a rule does not project", rounded(distance, 3));
        (distance > OUTSIDE * self.end.states.max_abs()).then(|| ("infeasible", seen()))
    }

    fn prices_apart(&self) -> Option<Symptom> {
        let worth = |prices: &[f64]| prices.sum_pairs(&self.sizes, |price, size| price.abs() * size);
        let apart = |quote: &[f64]| worth(&Vector::difference(quote, self.end.prices));
        let (agent, quote) = self.end.quotes.iter().max_by(|a, b| apart(a.1).total_cmp(&apart(b.1)))?;
        if !self.matters(apart(quote), PRICES_APART) || apart(quote) <= PRICES_APART * worth(self.end.prices) {
            return None;
        }
        let off = |limit: &usize| (quote[*limit] - self.end.prices[*limit]).abs() * self.sizes[*limit];
        let limit = (0..quote.len()).max_by(|a, b| off(a).total_cmp(&off(b)))?;
        let shown = |price: f64| rounded(self.problem.units.signed(price), 4);
        let seen = format!(
            "the agents disagree on the price of {}: its mean is {}, and {} has {}",
            self.couplings.describe(limit),
            shown(self.end.prices[limit]),
            self.problem.ids.describe(&[*agent]),
            shown(quote[limit])
        );
        Some(("no-consensus", seen))
    }

    fn short_of_reference(&self, reference: &Reference) -> Option<Symptom> {
        let best = reference.value?;
        let gap = (self.end.last_objective? - self.problem.units.signed(best)).abs();
        let seen = || format!("the objective ends {} from its optimal value {}", rounded(gap, 3), rounded(best, 6));
        (self.matters(gap, COSTLY) && (best != 0.0 || gap > OF_TRAVELLED * self.end.travelled))
            .then(|| ("stalled", seen()))
    }

    /// The agents' gains, and the worth of what is paid for and not used, add up to a duality gap.
    fn better_choices(&self) -> Option<Symptom> {
        let unused = self.couplings.limits.iter().zip(self.end.totals).zip(self.end.prices);
        let unused: f64 = unused.map(|((limit, total), price)| (price * (total - limit.value)).max(0.0)).sum();
        let certain = unused + self.gains.iter().map(|gain| gain.certain).sum::<f64>();
        let possible = unused + self.gains.iter().map(|gain| gain.possible).sum::<f64>();
        if self.matters(certain, COSTLY) {
            let mut agents: Vec<u32> =
                (0..).zip(&self.gains).filter(|(_, it)| it.certain > 0.0).map(|it| it.0).collect();
            agents.sort_by(|a, b| self.gains[*b as usize].certain.total_cmp(&self.gains[*a as usize].certain));
            agents.truncate(NAMED_AGENTS);
            let seen = if 2.0 * unused > certain {
                "a limit has a price and is not used up".to_owned()
            } else {
                let (gain, agents) = (rounded(certain - unused, 3), self.problem.ids.describe(&agents));
                format!("at the final prices the agents would gain {gain} by choosing otherwise, most of all {agents}")
            };
            Some(("stalled", seen))
        } else if possible.is_infinite() {
            Some(("unverified", "the agents made too few estimates to tell whether this is an optimum".into()))
        } else {
            let seen =
                || format!("the samples cannot rule out that the objective could improve by {}", rounded(possible, 2));
            self.matters(possible, PRICES_APART).then(|| ("unverified", seen()))
        }
    }
}
