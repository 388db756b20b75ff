//! A tally sums up what an agent's samples said in the current block of rounds.
//!
//! An observer cannot evaluate a black box, so the tallies are all that it knows of one. The verdict compares the
//! blocks of a run with each other. No rule reads a tally.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::secants::{Pair, Secants};
use crate::record::{Field, Fields, Kept, Record};
use crate::set::Set;
use crate::vector::{Arithmetic, Vector};

/// Returns the last round of the block that `round` is in. There are ten blocks in each power of ten.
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
    /// This is the mean of the last estimate's samples.
    last_value: f64,
    /// The probe's tests sample the agent's point twice. These are their count, and the sums of the mean and of the
    /// variance of each such pair.
    tests: f64,
    centers: f64,
    noise_variances: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Tally {
    sums: Kept<Sums>,
    slopes: Kept<Vector>,
    squared_slopes: Kept<Vector>,
    points: Kept<Vector>,
    /// It is there if the rule may take samples by itself.
    secants: Option<Secants>,
}

/// The agents' means over one block of rounds, added up over the swarm.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Block {
    pub end: u64,
    /// This many agents made an estimate.
    pub agents: f64,
    /// They made this many estimates in all.
    pub estimates: f64,
    /// This is the objective at the probes of the last round.
    pub sampled: f64,
    /// This many agents tested their probe.
    pub tested_agents: f64,
    /// This is the objective at those agents' own points.
    pub value: f64,
    /// This is the variance of one sample of that objective.
    pub noise_variance: f64,
    /// This is the mean gradient estimate.
    pub slope: Vec<f64>,
    /// This is the variance of each coordinate of that mean.
    pub slope_variance: Vec<f64>,
    pub points: Vec<f64>,
}

impl Block {
    /// Says whether `value` and `noise_variance` are those of the whole swarm.
    pub(crate) fn is_tested(&self) -> bool {
        self.tested_agents == self.agents
    }

    /// Says whether every estimate was zero in this `coordinate`.
    pub(crate) fn is_flat_in(&self, coordinate: usize) -> bool {
        self.slope[coordinate] == 0.0 && self.slope_variance[coordinate] == 0.0
    }

    /// Returns where the agents were, on average.
    pub(crate) fn point(&self) -> Vec<f64> {
        self.points.iter().map(|sum| sum / self.agents).collect()
    }
}

impl Tally {
    pub(crate) fn new(fields: &mut Fields, has_own_samples: bool) -> Self {
        Tally {
            sums: fields.kept_struct("tally"),
            slopes: fields.builtin_kept_vector("sum of slopes"),
            squared_slopes: fields.builtin_kept_vector("sum of squared slopes"),
            points: fields.builtin_kept_vector("sum of points"),
            secants: has_own_samples.then(|| Secants::new(fields)),
        }
    }

    /// Says where its fields begin among the kept ones. They are the last.
    pub(crate) fn start(&self) -> usize {
        self.sums.place().start
    }

    #[inline(never)]
    pub(super) fn add_estimate(
        &self,
        record: &mut Record,
        round: u64,
        point: &[f64],
        estimate: &[f64],
        samples: &[f64],
    ) {
        if let Some(secants) = &self.secants {
            secants.stop(record);
        }
        self.add_slope(record, round, point, estimate, samples);
    }

    /// Takes in a sample that the rule took by itself.
    pub(crate) fn add_sample(&self, record: &mut Record, round: u64, point: &[f64], value: f64, set: &Set) {
        let Some(secants) = &self.secants else { return };
        let ranges = set.ranges(&[]);
        match secants.pair(record, point, value, &ranges) {
            Some(Pair { values, middle, estimate: Some(estimate) }) => {
                self.add_slope(record, round, &middle, &estimate, &values)
            }
            Some(Pair { values, estimate: None, .. }) => self.add_test(record, values),
            None => {}
        }
    }

    fn add_slope(&self, record: &mut Record, round: u64, point: &[f64], estimate: &[f64], samples: &[f64]) {
        let end = block_end(round) as f64;
        if record[self.sums].block_end != end {
            record[self.sums] = Sums { block_end: end, ..Sums::zeroed() };
            for sum in [self.slopes, self.squared_slopes, self.points] {
                record[sum].fill(0.0);
            }
        }
        let sums = &mut record[self.sums];
        sums.estimates += 1.0;
        sums.last_value = samples.iter().sum::<f64>() / samples.len() as f64;
        record[self.slopes].add_scaled(1.0, estimate);
        record[self.squared_slopes].update(estimate, |sum, slope| sum + slope * slope);
        record[self.points].add_scaled(1.0, point);
    }

    /// Takes in two samples at the agent's own point.
    pub(super) fn add_test(&self, record: &mut Record, [first, second]: [f64; 2]) {
        let sums = &mut record[self.sums];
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
        for sum in [&mut block.slope, &mut block.slope_variance, &mut block.points] {
            sum.resize(dimension, 0.0);
        }
        for i in 0..dimension {
            let mean = |field: Kept<Vector>| field.within(kept)[i] / sums.estimates;
            let slope = mean(self.slopes);
            block.slope[i] += slope;
            block.slope_variance[i] += (mean(self.squared_slopes) - slope * slope).max(0.0) / sums.estimates;
            block.points[i] += mean(self.points);
        }
    }
}
