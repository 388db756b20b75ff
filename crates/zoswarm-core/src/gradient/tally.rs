//! What an agent's samples said in the current block of rounds. It is all that an observer can know of a black box.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use crate::record::{Field, Fields, Kept, Record};
use crate::vector::{self, padded_width};

/// The last round of the block that `round` is in. There are ten blocks in each power of ten.
pub fn block_end(round: u64) -> u64 {
    let unit = 10u64.pow(round.max(1).ilog10());
    let ends = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100].map(|tenths| tenths * unit / 10);
    ends.into_iter().find(|end| *end >= round).unwrap_or(u64::MAX)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sums {
    block_end: f64,
    estimates: f64,
    /// The mean of the last estimate's samples.
    last_value: f64,
    /// Of the probe's tests, which sample the point itself.
    tests: f64,
    centers: f64,
    noise_variances: f64,
}

#[derive(Clone, Copy)]
pub struct Tally {
    sums: Kept<Sums>,
    slopes: Kept<[f64]>,
    squared_slopes: Kept<[f64]>,
    points: Kept<[f64]>,
}

/// The swarm's sum of its agents' means over one block.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Block {
    pub end: u64,
    /// How many agents made an estimate, and how many estimates in all.
    pub agents: f64,
    pub estimates: f64,
    /// The objective at the probes, in the last round.
    pub sampled: f64,
    /// How many agents tested their probe. Then the objective at their points, and the variance of a sample of it.
    pub tested_agents: f64,
    pub value: f64,
    pub noise_variance: f64,
    pub slope: Vec<f64>,
    /// The variance of each coordinate of that mean.
    pub slope_variance: Vec<f64>,
    pub points: Vec<f64>,
}

impl Block {
    /// Whether `value` and `noise_variance` are those of the whole swarm.
    pub fn is_tested(&self) -> bool {
        self.tested_agents == self.agents
    }

    /// Whether every estimate was zero.
    pub fn is_flat(&self) -> bool {
        self.slope.iter().chain(&self.slope_variance).all(|it| *it == 0.0)
    }

    /// Where the agents were, on average.
    pub fn point(&self) -> Vec<f64> {
        self.points.iter().map(|sum| sum / self.agents).collect()
    }
}

impl Tally {
    pub(crate) fn new(fields: &mut Fields, dimension: usize) -> Self {
        let width = padded_width(dimension);
        Tally {
            sums: fields.kept_struct("tally"),
            slopes: fields.kept_block("sum of slopes", width),
            squared_slopes: fields.kept_block("sum of squared slopes", width),
            points: fields.kept_block("sum of points", width),
        }
    }

    /// Where its fields begin among the kept ones. They are the last.
    pub(crate) fn start(&self) -> usize {
        self.sums.place().start
    }

    pub(super) fn add_estimate(
        &self,
        record: &mut Record,
        round: u64,
        point: &[f64],
        estimate: &[f64],
        samples: &[f64],
    ) {
        let end = block_end(round) as f64;
        if record.get(self.sums).block_end != end {
            *record.get_mut(self.sums) = Sums { block_end: end, ..Sums::zeroed() };
            [self.slopes, self.squared_slopes, self.points]
                .into_iter()
                .for_each(|sum| record.numbers_mut(sum).fill(0.0));
        }
        let sums = record.get_mut(self.sums);
        sums.estimates += 1.0;
        sums.last_value = samples.iter().sum::<f64>() / samples.len() as f64;
        vector::add_scaled(record.numbers_mut(self.slopes), 1.0, estimate);
        vector::update(record.numbers_mut(self.squared_slopes), estimate, |sum, slope| sum + slope * slope);
        vector::add_scaled(record.numbers_mut(self.points), 1.0, point);
    }

    /// Takes in two samples at the agent's own point.
    pub(super) fn add_test(&self, record: &mut Record, [first, second]: [f64; 2]) {
        let sums = record.get_mut(self.sums);
        sums.tests += 1.0;
        sums.centers += 0.5 * (first + second);
        sums.noise_variances += 0.5 * (first - second) * (first - second);
    }

    /// Adds an agent's means to `block`, from the kept part of its record.
    pub(crate) fn add_to(&self, block: &mut Block, kept: &[f64], dimension: usize) {
        let sums = self.sums.within(kept);
        if sums.block_end != block.end as f64 || sums.estimates == 0.0 {
            return;
        }
        block.agents += 1.0;
        block.estimates += sums.estimates;
        block.sampled += sums.last_value;
        if sums.tests > 0.0 {
            block.tested_agents += 1.0;
            block.value += sums.centers / sums.tests;
            block.noise_variance += sums.noise_variances / sums.tests;
        }
        [&mut block.slope, &mut block.slope_variance, &mut block.points]
            .into_iter()
            .for_each(|it| it.resize(dimension, 0.0));
        for i in 0..dimension {
            let mean = |field: Kept<[f64]>| kept[field.place().start + i] / sums.estimates;
            let slope = mean(self.slopes);
            block.slope[i] += slope;
            block.slope_variance[i] += (mean(self.squared_slopes) - slope * slope).max(0.0) / sums.estimates;
            block.points[i] += mean(self.points);
        }
    }
}
