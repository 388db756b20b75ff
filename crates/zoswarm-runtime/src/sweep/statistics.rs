//! This module keeps the statistics of a variant's trials, in memory that does not grow with them.
//!
//! Means and variances follow Welford's method: the n-th value x adds d / n to the mean, where d is x less the old
//! mean, and adds d (x − new mean) to the sum of squares S. The 95% interval of a mean is ± t √(S / (n (n − 1))), where
//! t is Student's quantile for n − 1 degrees of freedom. Quantiles come from a histogram of bounded size.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::trial::{Measure, Trial};
use crate::observe::{Grid, MetricsRow};

const FAILURES_KEPT: usize = 5;
/// Values are kept exactly up to this many. Then the last bits of each are dropped, as few as will do.
const MOST_BINS: usize = 1024;
/// No more bits are dropped, so that a shift stays within an `i64` whatever a checkpoint says.
const MOST_DROPPED_BITS: u32 = 62;

/// These give a mean and a variance, by Welford's method.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub count: u64,
    pub mean: f64,
    squares: f64,
}

impl Moments {
    /// Returns the moments of `count` values that are all the same.
    pub(super) fn of_equal(count: u64, value: f64) -> Self {
        Moments { count, mean: if count == 0 { 0.0 } else { value }, squares: 0.0 }
    }

    pub(crate) fn add(&mut self, value: f64) {
        self.count += 1;
        let shift = value - self.mean;
        self.mean += shift / self.count as f64;
        self.squares += shift * (value - self.mean);
    }

    /// Returns half the width of the 95% Student interval for the mean.
    pub(crate) fn margin(&self) -> Option<f64> {
        /// These are Student's 97.5% quantiles for one to five degrees of freedom.
        const SMALL: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
        let freedom = self.count.checked_sub(1).filter(|freedom| *freedom > 0)?;
        let n = freedom as f64;
        let z = 1.959_964;
        // The Cornish-Fisher series around the normal quantile z is within 0.001 from six degrees of freedom on.
        let series = z + 2.372_272 / n + 2.822_499 / (n * n) + 2.555_85 / (n * n * n) + 1.589_5 / n.powi(4);
        Some(SMALL.get(freedom as usize - 1).unwrap_or(&series) * (self.squares / n / self.count as f64).sqrt())
    }
}

/// The bins of this histogram are runs of neighbouring floating-point numbers, so its error is relative.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Sample {
    pub moments: Moments,
    dropped_bits: u32,
    bins: BTreeMap<i64, u64>,
}

/// Maps the bits of a number to an integer of the same order, and back.
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

impl Sample {
    fn add(&mut self, value: f64) {
        self.moments.add(value);
        *self.bins.entry(ordered(value.to_bits() as i64) >> self.dropped_bits.min(MOST_DROPPED_BITS)).or_default() += 1;
        while self.bins.len() > MOST_BINS {
            self.dropped_bits += 1;
            for (bin, count) in std::mem::take(&mut self.bins) {
                *self.bins.entry(bin >> 1).or_default() += count;
            }
        }
    }

    /// Returns the quantile at `level`, interpolated between ranks as NumPy does by default.
    pub(super) fn quantile(&self, level: f64) -> Option<f64> {
        let position = level * self.moments.count.checked_sub(1)? as f64;
        let at_rank = |rank: f64| {
            let mut seen = 0;
            let (bin, _) = self.bins.iter().find(|(_, count)| {
                seen += **count;
                seen > rank as u64
            })?;
            let bits = self.dropped_bits.min(MOST_DROPPED_BITS);
            Some(if *bin == 0 { 0.0 } else { f64::from_bits(ordered((bin << bits) + ((1 << bits) >> 1)) as u64) })
        };
        let below = at_rank(position.floor())?;
        let above = at_rank(position.ceil())?;
        Some(below + position.fract() * (above - below))
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Point {
    pub error: Sample,
    pub squared_error: Moments,
}

impl Point {
    fn add(&mut self, row: &MetricsRow, measure: Measure, agents: usize) {
        if let Some(error) = measure.of(row, agents) {
            self.error.add(error);
        }
        if let Some(squared) = row.squared_error {
            self.squared_error.add(squared);
        }
    }
}

/// Errors and curves are of the trials that did not fail. The counts are of all.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Statistics {
    pub trials: u64,
    pub failed: u64,
    /// These are the seeds and causes of the first failures.
    pub failures: Vec<(u64, String)>,
    pub connected: u64,
    /// This counts the trials that gave each warning.
    pub warnings: BTreeMap<String, u64>,
    pub evaluations: Moments,
    pub messages: Moments,
    pub rounds: Moments,
    pub disagreement: Moments,
    pub last: Point,
    pub curve: BTreeMap<u64, Point>,
}

/// Format 1 of a sweep's checkpoint lacks these statistics, so they may cover fewer trials.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Details {
    /// These are the windows of the trials that ended connected.
    pub window: Sample,
    pub curve: BTreeMap<u64, PointDetails>,
    /// This keeps the first message of each warning.
    pub examples: BTreeMap<String, String>,
    /// This is how many numbers the trials' messages had. It varies only if an earlier zoswarm ran some of them.
    pub message_len: Moments,
    /// These are the user's measures at the last round.
    pub measures: Vec<Moments>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct PointDetails {
    pub evaluations: Moments,
    pub messages: Moments,
    pub mean_state_error: Moments,
    pub measures: Vec<Moments>,
}

/// Adds a row's measures. One without a value spoils its mean, since the other trials alone could mislead.
fn add_measures(all: &mut Vec<Moments>, row: &MetricsRow) {
    all.resize(row.measures.len(), Moments::default());
    for (moments, value) in all.iter_mut().zip(&row.measures) {
        moments.add(value.unwrap_or(f64::NAN));
    }
}

impl Details {
    /// Adds a trial whose messages had `message_len` numbers.
    pub(super) fn add(&mut self, trial: &Trial, message_len: u64) {
        self.message_len.add(message_len as f64);
        if let Some(window) = trial.window {
            self.window.add(window as f64);
        }
        for warning in &trial.warnings {
            self.examples.entry(warning.code.clone()).or_insert_with(|| warning.message.clone());
        }
        if trial.failure.is_some() {
            return;
        }
        if let Some(last) = trial.rows.last() {
            add_measures(&mut self.measures, last);
        }
        for row in shared_rows(trial) {
            let point = self.curve.entry(row.round).or_default();
            point.evaluations.add(row.evaluations as f64);
            point.messages.add(row.messages as f64);
            add_measures(&mut point.measures, row);
            if let Some(error) = row.error {
                point.mean_state_error.add(error);
            }
        }
    }
}

/// Lists the rows on the grid that all trials share. A trial that stops early ends at a round of its own, which would
/// make the curve grow with the trials.
fn shared_rows(trial: &Trial) -> impl Iterator<Item = &MetricsRow> {
    let last = if trial.is_full_length { None } else { trial.rows.last().map(|row| row.round) };
    trial.rows.iter().filter(move |row| Some(row.round) != last || is_coarse(row.round))
}

pub(super) fn is_coarse(round: u64) -> bool {
    round == 0 || Grid::Coarse.after(round - 1) == round
}

impl Statistics {
    pub(super) fn add(&mut self, trial: &Trial, measure: Measure) {
        self.trials += 1;
        self.connected += u64::from(trial.window.is_some());
        for warning in &trial.warnings {
            *self.warnings.entry(warning.code.clone()).or_default() += 1;
        }
        let last = trial.rows.last().cloned().unwrap_or_default();
        self.evaluations.add(last.evaluations as f64);
        self.messages.add(last.messages as f64);
        self.rounds.add(last.round as f64);
        if let Some(failure) = &trial.failure {
            self.failed += 1;
            if self.failures.len() < FAILURES_KEPT {
                self.failures.push((trial.seed, failure.clone()));
            }
            return;
        }
        self.disagreement.add(last.disagreement);
        self.last.add(&last, measure, trial.agents);
        for row in shared_rows(trial) {
            self.curve.entry(row.round).or_default().add(row, measure, trial.agents);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(values: impl Iterator<Item = f64>) -> Sample {
        let mut sample = Sample::default();
        for value in values {
            sample.add(value);
        }
        sample
    }

    #[test]
    fn quantiles_are_exact_for_few_values_and_close_for_many() {
        assert_eq!(sample([4.0, -2.0, 1.0, 10.0].into_iter()).quantile(0.5), Some(2.5));
        let many = sample((1..=100_000).map(f64::from));
        assert!(many.bins.len() <= MOST_BINS && (many.quantile(0.25).unwrap() / 25_000.0 - 1.0).abs() < 0.01);
    }

    #[test]
    fn the_margin_is_that_of_students_table() {
        // Of 0 to 10 the variance is 11, so the standard error is 1.
        assert!((sample((0..=10).map(f64::from)).moments.margin().unwrap() - 2.228).abs() < 1e-3);
    }
}
