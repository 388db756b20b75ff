//! The penalty `ρ` says how much an excess changes the price that an agent quotes. For each limit it is
//!
//! `ρ = weight / scale²`
//!
//! The scale is how far the largest agent can move its usage, which takes out the limit's units. The weight is a cost.
//! If it is too small the prices crawl while the choices stand still, and if it is too large the reverse. So it is
//! steered towards the ratio of how far each has lately moved, like the primal weight of Applegate and others,
//! "Practical Large-Scale Linear Programming using Primal-Dual Hybrid Gradient" (2021). On parabolas that ratio is their
//! curvature.
//!
//! All that steers it is in sent fields, so agents tend to the same penalty. They need not reach it: the penalty changes
//! how fast they get to the optimum, and not where that is.

use bytemuck::{Pod, Zeroable};

use super::pace::Rates;
use crate::agent::Agent;
use crate::coupling::Slopes;
use crate::record::{Field, Fields, Kept, Record, Sent};
use crate::vector::{Arithmetic, Vector};

// Rates here are multiples of the rate of the prices.

/// A scale that no agent renews fades at this rate.
const SCALE_FADING: f64 = 0.25;
/// The pooled means forget at this rate.
const POOLING: f64 = 2.0;
/// The weight's logarithm moves towards that of its target at this rate, as if that were at most this factor away.
const STEERING: f64 = 0.3;
const FARTHEST_TARGET: f64 = 10.0;
/// The target is this many times the ratio of the motions. With linear costs only a few agents move at a time, and a
/// weight that is too small for those lets the totals swing.
const BALANCE: f64 = 8.0;
/// A weight within this factor of that is left alone. Near the optimum of a linear problem, the ratio follows the weight.
const TOLERATED: f64 = 3.0;
/// Noise moves the choices and not the prices, and would drive the weight to 0. So the weight is at least such that the
/// agents' steps remove an excess at this rate.
const LEAST_RESPONSE: f64 = 2.0;
/// While a limit cannot be met, as in a partition, only the prices move. So an excess as large as the usage may change a
/// quote by at most this many times the steepest slope, unless the weight is below this many times the curvature.
const MOST_IN_SLOPES: f64 = 1.0;
const MOST_IN_CURVATURES: f64 = 3.0;
/// It stays within these multiples of the cost of crossing a set at that slope, and so within the range of a float.
const BOUNDS: [f64; 2] = [1e-30, 1e12];
/// If no agent has seen any slope by this round, costs are taken to be about 1.
const LAST_ROUND_WITHOUT_SLOPE: u64 = 30;

/// These are averaged with the neighbours' in every round. Usages are in units of the scales.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pooled {
    /// It is 0 until a slope has been seen.
    weight: f64,
    /// This is the greatest cost that an agent's slope has ever promised across its set.
    steepest: f64,
    /// This is the mean square of the usages, or of the misses where those are larger. It is tiny in a generous set.
    size: f64,
    /// These are the mean squared distances of the usages and of the prices from their running means.
    usage_motion: f64,
    price_motion: f64,
    /// A step changes a usage by this much for each unit of price, given the walls that hold the agents.
    response: f64,
    /// It would change by this much without walls, if only the objectives' curvature and noise held the steps back.
    free_response: f64,
}

/// How an agent stands after a step.
pub(super) struct Outcome<'a> {
    pub usage: &'a [f64],
    /// This is the part of its estimate of the excess that the limits forbid.
    pub misses: &'a [f64],
    pub price: &'a [f64],
    pub slopes: &'a Slopes,
    /// These are the step sizes along each coordinate, for the two responses.
    pub step: &'a [f64],
    pub free_step: &'a [f64],
}

pub(super) struct Penalty {
    scales: Sent<[f64]>,
    pooled: Sent<Pooled>,
    mean_usage: Kept<Vector>,
    mean_price: Kept<Vector>,
}

impl Penalty {
    pub(super) fn new(fields: &mut Fields, limits: usize) -> Self {
        Penalty {
            scales: fields.sent_array("scales", limits),
            pooled: fields.sent_struct("penalty"),
            mean_usage: fields.kept_limits("mean usage"),
            mean_price: fields.kept_limits("mean price"),
        }
    }

    /// `reaches` says how far the agent can move its `usage`.
    pub(super) fn start(&self, record: &mut Record, usage: &[f64], reaches: &[f64]) {
        record[self.mean_usage].assign(usage);
        record[self.scales].assign(reaches);
    }

    /// Takes the largest scales that the agent knows of. A mean would leave those far from any user of a limit with a
    /// tiny scale, and so with a huge penalty.
    pub(super) fn pool_scales(&self, agent: &mut Agent, reaches: &[f64], now: Rates) {
        let place = agent.record.layout.in_message(self.scales.place());
        let scales = &mut agent.record[self.scales];
        for message in agent.inbox.messages() {
            scales.update(&message.numbers[place.clone()], f64::max);
        }
        let kept = 1.0 - SCALE_FADING * now.price;
        scales.update(reaches, |scale, reach| (kept * scale).max(reach));
    }

    pub(super) fn scales<'a>(&self, record: &'a Record) -> &'a [f64] {
        &record[self.scales]
    }

    /// Learns the size of the costs, from which the weight starts.
    pub(super) fn note_gradient(&self, record: &mut Record, gradient: &[f64], ranges: &[f64], round: u64) {
        let pooled = &mut record[self.pooled];
        pooled.steepest = pooled.steepest.max(gradient.sum_pairs(ranges, |slope, range| slope.abs() * range));
        if pooled.steepest == 0.0 && round > LAST_ROUND_WITHOUT_SLOPE {
            pooled.steepest = 1.0;
        }
        if pooled.weight == 0.0 {
            pooled.weight = pooled.steepest;
        }
    }

    /// Returns `ρ`. It is 0 for a limit that no agent is yet known to use.
    pub(super) fn of_each_limit(&self, record: &Record, now: Rates) -> Vector {
        let weight = record[self.pooled].weight / now.cooling;
        record[self.scales].iter().map(|&scale| if scale > 0.0 { weight / scale / scale } else { 0.0 }).collect()
    }

    pub(super) fn learn(&self, record: &mut Record, outcome: Outcome, now: Rates) {
        let own = self.measure(record, outcome, now);
        let pooled = &mut record[self.pooled];
        if pooled.weight == 0.0 {
            return;
        }
        // A flat objective's response has no bound.
        let most_response = BOUNDS[1] / pooled.weight;
        let pool = |mean: &mut f64, own: f64| *mean += POOLING * now.price * (own - *mean);
        pool(&mut pooled.size, own.size);
        pool(&mut pooled.usage_motion, own.usage_motion);
        pool(&mut pooled.price_motion, own.price_motion);
        pool(&mut pooled.response, own.response.min(most_response));
        pool(&mut pooled.free_response, own.free_response.min(most_response));
        if now.cooling == 1.0 {
            let factor = (pooled.target(now) / pooled.weight).clamp(1.0 / FARTHEST_TARGET, FARTHEST_TARGET);
            pooled.weight *= libm::pow(factor, STEERING * now.price);
        }
    }

    /// Moves the running means on, and returns the agent's own motions and responses.
    fn measure(&self, record: &mut Record, outcome: Outcome, now: Rates) -> Pooled {
        let mut own = Pooled::zeroed();
        let limits = outcome.usage.len() as f64;
        for (limit, slopes) in outcome.slopes.rows().enumerate() {
            let usage = outcome.usage[limit] - record[self.mean_usage][limit];
            let price = outcome.price[limit] - record[self.mean_price][limit];
            record[self.mean_usage][limit] += now.price * usage;
            record[self.mean_price][limit] += now.price * price;
            let scale = record[self.scales][limit];
            if scale > 0.0 {
                let response = |step: &[f64]| slopes.sum_pairs(step, |slope, step| (slope / scale).powi(2) * step);
                own.size += (outcome.usage[limit].abs().max(outcome.misses[limit].abs()) / scale).powi(2) / limits;
                own.usage_motion += (usage / scale).powi(2);
                own.price_motion += (price * scale).powi(2);
                own.response += response(outcome.step) / limits;
                own.free_response += response(outcome.free_step) / limits;
            }
        }
        own
    }
}

impl Pooled {
    /// Returns the weight to steer towards.
    fn target(&self, now: Rates) -> f64 {
        let balanced = BALANCE * (self.price_motion / self.usage_motion).sqrt();
        // Where nothing has moved the ratio is a NaN, which `max` and `min` pass over.
        let nearest_tolerated = self.weight.max(balanced / TOLERATED).min(balanced * TOLERATED);
        let least = LEAST_RESPONSE * now.price / self.response;
        let most =
            (MOST_IN_SLOPES * self.steepest / self.size.sqrt().min(1.0)).max(MOST_IN_CURVATURES / self.free_response);
        nearest_tolerated.max(least).min(most).clamp(BOUNDS[0] * self.steepest, BOUNDS[1] * self.steepest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weight_follows_the_ratio_of_the_motions_within_its_bounds() {
        let target = |usage_motion, price_motion| {
            let pooled = Pooled {
                weight: 8.0,
                steepest: 50.0,
                size: 0.25,
                usage_motion,
                price_motion,
                response: 2.0,
                free_response: 2.0,
            };
            pooled.target(Rates { price: 0.1, memory: 0.1, cooling: 1.0 })
        };
        assert_eq!([target(1.0, 4.0), target(0.0, 0.0)], [8.0; 2]);
        assert_eq!([target(1.0, 36.0), target(64.0, 1.0)], [16.0, 3.0]);
        assert_eq!([target(0.0, 1.0), target(1.0, 0.0)], [100.0, 0.1]);
    }
}
