//! Price tracking, the rule for agents that each choose a variable of their own under shared [limits](crate::coupling).
//!
//! An agent sends a price `λ` for each limit, and its estimate `d` of the mean excess, `(Σ gᵢ(xᵢ) − b) / n`. In each
//! round it computes:
//!
//! | step | recursion |
//! | --- | --- |
//! | mix | `λ` and `d` are mixed by push-sum, which leaves the agent the mass `y` |
//! | quote | `q = λ − ρ d`, or 0 where the limit cannot have a price of that sign |
//! | move | `x ← P(x − H⁻¹ (ĝ − Jᵀq))`, where `ĝ` estimates `∇f`, `J` is the slope of `g`, and `P` projects in the metric `H` |
//! | track | `d ← d + (the change in g(x)) / y` |
//! | learn | `λ ← λ + η (q − λ)` |
//!
//! This is the method of multipliers, with all its loops run at once. While `λ` stands still, both the mixing and the
//! move lower one augmented Lagrangian, the sum of the costs and of `y q² / 2ρ` over all agents and all shares under
//! way. No order of events can therefore unsettle it, whatever is lost, late or asleep. Only the last step can, if it
//! outruns the mixing, so the [`pace`] `η` falls with the rounds.
//!
//! `H` is diagonal. It is the sum of the [`stiffness`] that the agent's objective calls for, and of the curvature of
//! the [`penalty`] `ρ`. Both tune themselves.
//!
//! It follows Falsone and Prandini, "Augmented Lagrangian Tracking for Distributed Optimization with Equality and
//! Inequality Coupling Constraints" (2023), with one sampled step in place of their local minimisation.

mod pace;
mod penalty;
mod start;
mod stiffness;

use std::sync::Arc;

use pace::{Pace, Rates};
use penalty::{Outcome, Penalty};
use stiffness::{FIRST_RADIUS, Step, Stiffness};
use zoswarm_document::keys::Entry;

use super::definition::{Need, Rule};
use super::descent::gains::require_finite;
use super::descent::mixer::push_sum::{self, PushSum};
use super::descent::mixer::{Mixer, PUSH_SUM};
use super::profile::{Dynamics, Steps};
use super::setup::{ReadRule, RuleSetup};
use crate::agent::{Agent, RuleError};
use crate::coupling::{Couplings, Slopes};
use crate::gradient::{Frame, Sampler};
use crate::metric::Metric;
use crate::record::{Kept, Record, Sent};
use crate::vector::{Arithmetic, Vector};

pub(crate) const ENTRY: Entry<ReadRule> =
    Entry { name: "price-tracking", help: "For variable = \"own\": agree on the limits' prices", keys: &[], read };

/// The scale of a usage that bends is at least this share of what its slope says, even where it and its limit are 0.
const LEAST_SCALE: f64 = 1e-9;
/// A move is halved at most this often.
const MOST_HALVINGS: usize = 60;

struct PriceTracking {
    has_start: bool,
    couplings: Arc<Couplings>,
    price: Sent<Vector>,
    excess: Sent<Vector>,
    /// This is the agent's usage as it has been added to the excess.
    tracked_usage: Kept<Vector>,
    /// It has taken the shares of this many founders off the excess.
    tracked_shares: Kept<f64>,
    /// These are half the sides of the agent's set. Probes are measured in them, so that no coordinate's units matter.
    ranges: Kept<Vector>,
    /// This is the step size of the last round, as a geometric mean over the coordinates.
    step: Kept<f64>,
    mixer: PushSum,
    pace: Pace,
    stiffness: Stiffness,
    penalty: Penalty,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let couplings = setup.couplings.clone().unwrap_or_default();
    let limits = couplings.limits.len();
    let pace = Pace::new(setup);
    setup.keep_mean_estimate(true)?;
    let fields = &mut setup.fields;
    let rule = PriceTracking {
        has_start: setup.has_start,
        couplings,
        price: fields.price(),
        excess: fields.sent_limits("excess"),
        tracked_usage: fields.kept_limits("tracked usage"),
        tracked_shares: fields.kept_struct("tracked shares"),
        ranges: fields.builtin_kept_vector("ranges"),
        step: fields.kept_struct("step"),
        mixer: push_sum::declare(setup, 2 * limits, limits, 2 * limits),
        pace,
        stiffness: Stiffness::new(&mut setup.fields),
        penalty: Penalty::new(&mut setup.fields, limits),
    };
    setup.profile.mixing = PUSH_SUM;
    setup.profile.dynamics = Dynamics::PushSum;
    setup.profile.steps = Steps::AlongEstimate;
    setup.profile.tuned_step = Some(rule.step);
    Ok(Box::new(rule))
}

impl Rule for PriceTracking {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        agent.notes.mixed.assign(agent.record.state());
        let x =
            if self.has_start { agent.record.state().into() } else { start::near_own_share(agent, &self.couplings)? };
        let usage = agent.usage(&x)?;
        let excess = &usage - agent.share();
        let ranges = agent.oracle.local.set.ranges(&x);

        agent.record[self.tracked_shares] = agent.shares_held();
        let record = &mut agent.record;
        record.state_mut().assign(&x);
        record[self.excess].assign(&excess);
        record[self.tracked_usage].assign(&usage);
        record[self.ranges].assign(&ranges);
        self.mixer.start(record);
        self.stiffness.start(record, &ranges);
        agent.environment.gradient.probe.start(record, FIRST_RADIUS * (x.len() as f64).sqrt());
        let scales = self.own_scales(agent, &agent.usage_slopes(&x)?);
        self.penalty.start(&mut agent.record, &usage, &scales);
        Ok(())
    }

    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.send(agent);
        Ok(())
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let now = self.pace.at(agent.round());
        let x = Vector::from(agent.record.state());
        agent.notes.mixed.assign(&x);
        let ranges = self.widened_ranges(agent);
        let slopes = agent.usage_slopes(&x)?;

        // Mix.
        self.mixer.mix(&mut agent.record, agent.inbox);
        self.penalty.pool_scales(agent, &self.own_scales(agent, &slopes), now);
        let mass = self.mixer.mass(&agent.record);
        agent.notes.mass = mass;
        if !agent.farewells.is_empty() {
            self.take_over_from_leavers(agent, mass);
        }

        // An agent whose sample is skipped stays where it is, and still passes the prices on.
        let Some(Sampled { gradient, mut surprise }) = estimate_gradient(agent, &ranges)? else { return Ok(()) };
        self.penalty.note_gradient(&mut agent.record, &gradient, &ranges, agent.settings.round);

        // Quote and move.
        let penalties = self.penalty.of_each_limit(&agent.record, now);
        let force = gradient - slopes.weighted(&self.quote(&agent.record, &penalties));
        let own_stiffness = self.stiffness.against(&agent.record, &force, &surprise, &ranges, now);
        let stiffness = slopes.penalty_curvature(&penalties) / mass + &own_stiffness;
        let wanted = Vector::from_pairs(&force, &stiffness, |force, stiffness| -force / stiffness);
        // The projection would hide an infinity.
        require_finite(&wanted)?;
        let next = agent.oracle.local.set.nearest_by_stiffness(&x + &wanted, &stiffness);
        let next = self.shortened_where_usage_soars(agent, &slopes, next);
        agent.record.state_mut().assign(&next);
        self.note_step_size(agent, &stiffness);

        // Track and learn.
        let usage = agent.usage(&next)?;
        let change = &usage - &agent.record[self.tracked_usage];
        agent.record[self.tracked_usage].assign(&usage);
        agent.record[self.excess].add_scaled(1.0 / mass, &change);
        let quoted = self.quote(&agent.record, &penalties);
        let price = self.learn_price(agent, &quoted, now);

        // Tune the stiffness, the penalty and the probe. A usage that bends adds to the objective's curvature.
        if !agent.oracle.local.usage.is_affine() {
            surprise += slopes.weighted(&quoted) - agent.usage_slopes(&next)?.weighted(&quoted);
        }
        let (record, moved, probe) = (&mut agent.record, &(next - &x), agent.oracle.state.probe_radius);
        self.stiffness.learn(record, Step { surprise: &surprise, wanted: &wanted, moved, probe }, &ranges, now);
        let step = &Vector::from_pairs(moved, &own_stiffness, |moved, stiffness| f64::from(moved != 0.0) / stiffness);
        let misses = &self.couplings.forbidden(&record[self.excess]);
        let free_step = &self.stiffness.learned_step(record);
        let outcome = Outcome { usage: &usage, misses, price: &price, slopes: &slopes, step, free_step };
        self.penalty.learn(record, outcome, now);
        let length = Vector::from_pairs(moved, &ranges, |moved, range| moved / range).norm();
        agent.environment.gradient.probe.note_move(record, length);

        // No neighbour may ever take in an infinity or a NaN.
        require_finite(record.sent())
    }

    fn needs(&self) -> Vec<Need> {
        Vec::new()
    }
}

impl PriceTracking {
    /// Takes back the excess that went to agents who have left, and takes on any share that they have handed down. The
    /// excess of the rest then adds up to their own usage less the whole limits.
    fn take_over_from_leavers(&self, agent: &mut Agent, mass: f64) {
        let limits = self.couplings.limits.len();
        let inherited = agent.shares_held() - agent.record[self.tracked_shares];
        let change = self.mixer.take_back(&mut agent.record, agent.farewells, limits..2 * limits)
            - agent.equal_share() * inherited;
        agent.record[self.excess].add_scaled(1.0 / mass, &change);
        agent.record[self.tracked_shares] += inherited;
    }

    /// Returns `q`, the prices that the agent's own move answers to.
    fn quote(&self, record: &Record, penalties: &[f64]) -> Vector {
        let mut quoted = Vector::from(&record[self.price]);
        quoted.update_from_two(penalties, &record[self.excess], |price, penalty, excess| price - penalty * excess);
        self.couplings.project_prices(&mut quoted);
        quoted
    }

    /// Moves the prices towards the `quoted` ones, and returns them.
    ///
    /// A price that has been thrown far off would take as long to come back, so it also fades while the excess speaks
    /// against it. That goes with the square of the excess, and so vanishes near the optimum.
    fn learn_price(&self, agent: &mut Agent, quoted: &[f64], now: Rates) -> Vector {
        let share = agent.equal_share();
        let mut prices = Vector::from(&agent.record[self.price]);
        for (limit, price) in prices.iter_mut().enumerate() {
            let excess = agent.record[self.excess][limit];
            let size = share[limit].abs().max(agent.record[self.tracked_usage][limit].abs()).max(excess.abs());
            let fading = if *price * excess > 0.0 { (excess / size).powi(2) } else { 0.0 };
            *price += now.price * (quoted[limit] - *price - fading * *price);
        }
        agent.record[self.price].assign(&prices);
        prices
    }

    /// Returns the ranges, of which an unbounded coordinate's grows with its size.
    fn widened_ranges(&self, agent: &mut Agent) -> Vector {
        let mut ranges = Vector::from(&agent.record[self.ranges]);
        for (j, range) in ranges.iter_mut().enumerate().filter(|(j, _)| agent.oracle.local.set.is_unbounded_in(*j)) {
            *range = range.max(agent.record.state()[j].abs());
        }
        agent.record[self.ranges].assign(&ranges);
        ranges
    }

    /// Returns how far the agent can move each usage. The slope of one that bends may say far too much.
    fn own_scales(&self, agent: &Agent, slopes: &Slopes) -> Vector {
        let mut scales = slopes.reaches(&agent.record[self.ranges]);
        if !agent.oracle.local.usage.is_affine() {
            let at_most_size =
                |reach: f64, usage: f64, share: f64| reach.min(usage.abs().max(share.abs())).max(LEAST_SCALE * reach);
            scales.update_from_two(&agent.record[self.tracked_usage], &agent.equal_share(), at_most_size);
        }
        scales
    }

    /// Halves a move to `next` until no usage departs from its tangent by more than its scale, as a logarithm would near 0.
    fn shortened_where_usage_soars(&self, agent: &Agent, slopes: &Slopes, mut next: Vector) -> Vector {
        let (x, usage) = (agent.record.state(), &agent.oracle.local.usage);
        if usage.is_affine() {
            return next;
        }
        let scales = self.penalty.scales(&agent.record);
        let usage_at = |point: &[f64]| usage.at(point, agent.round(), scales.len());
        let before = usage_at(x);
        for _ in 0..MOST_HALVINGS {
            let (change, moved) = (usage_at(&next) - &before, &next - x);
            let mut departures = slopes.rows().zip(change.iter()).map(|(row, change)| (change - row.dot(&moved)).abs());
            if scales.iter().all(|&scale| departures.next().is_some_and(|it| it <= scale || scale == 0.0)) {
                break;
            }
            next.update(x, f64::midpoint);
        }
        next
    }

    fn note_step_size(&self, agent: &mut Agent, stiffness: &[f64]) {
        let mean_log = stiffness.iter().map(|it| libm::log(*it)).sum::<f64>() / stiffness.len() as f64;
        agent.notes.step = libm::exp(-mean_log);
        agent.record[self.step] = agent.notes.step;
    }
}

struct Sampled {
    gradient: Vector,
    /// This is the estimate less the mean of earlier ones.
    surprise: Vector,
}

/// Samples around the agent's state. It returns `None` if a sample is skipped, and fails if one fails.
fn estimate_gradient(agent: &mut Agent, ranges: &[f64]) -> Result<Option<Sampled>, RuleError> {
    let estimator = &agent.environment.gradient;
    let factor: Vector = ranges.iter().map(|range| 1.0 / range).collect();
    let metric = Metric::Diagonal(&factor);
    let mean_estimate = estimator.mean_estimate(agent.environment.layout.kept(agent.previous));
    let frame = Frame { metric, mean_estimate };
    let mut sampler = Sampler::in_frame(&mut agent.oracle, agent.record.state(), frame, None);
    let estimate = estimator.estimate_in_metric(&mut sampler, &mut agent.record, metric);
    let Some(estimate) = estimate.or_else(|error| agent.notes.skip(error).map(|()| None))? else { return Ok(None) };
    estimator.update_mean(&mut agent.record, &estimate.gradient, agent.settings.round);
    if agent.oracle.state.was_mean_refuted {
        estimator.shrink_mean(&mut agent.record);
    }
    Ok(Some(Sampled { surprise: &estimate.gradient - mean_estimate, gradient: estimate.gradient }))
}
