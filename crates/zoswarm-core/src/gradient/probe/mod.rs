//! The probe radius: how far from its point an agent samples.

mod fixed;
mod line;
mod tuned;

pub use fixed::Fixed;
pub use tuned::{PERIOD as TUNING_PERIOD, SAMPLES as TUNING_SAMPLES, Tuned};

use super::oracle::Oracle;
use crate::objective::SampleError;
use crate::record::Record;
use crate::set::Set;
use crate::vector;

/// These make a first step between a fiftieth and a half of the set's radius.
const CROSSING_ROUNDS: [u64; 2] = [16, 10_000];
/// Bounds that keep squares within the range of a float.
const LENGTHS: [f64; 2] = [1e-130, 1e130];

pub trait ProbeRadius: Send + Sync {
    fn start(&self, record: &mut Record, first_length: f64);

    /// This round's radius around `point`.
    fn radius(&self, record: &mut Record, oracle: &Oracle, point: &[f64]) -> f64;

    /// How many samples [`ProbeRadius::tune`] takes in `round`. It is not called for none.
    fn samples(&self, round: u64) -> u64;

    fn tune(
        &self,
        oracle: &mut Oracle,
        record: &mut Record,
        center: &mut [f64],
        direction: &mut [f64],
    ) -> Result<(), SampleError>;

    /// Learns the length of a step.
    fn note_move(&self, record: &mut Record, length: f64);

    /// The samples were all alike, or none had a value: the next probe is to be wider, up to `widest`.
    fn widen(&self, record: &mut Record, widest: Option<f64>);

    /// Undoes some of the widening. After a round in which all samples missed, the probe narrows as well.
    fn relax(&self, record: &mut Record, has_missed: bool);

    /// How far the lowest point on the last test's line was, if the objective clearly bent along it.
    fn line_minimum(&self, record: &Record) -> Option<f64>;

    /// The radius of `round`, from the kept part of the record that it left.
    fn last_radius(&self, kept: &[f64], round: u64) -> f64;

    /// The variance of a sample; 0 while it is unknown.
    fn noise_variance(&self, record: &Record) -> f64;

    /// The distance over which the objective changes by as much as the noise; 0 while it is unknown.
    fn noise_length(&self, record: &Record) -> f64;
}

/// The length of a first step: one that crosses the set within `horizon` rounds even by a random walk.
pub fn first_length(set: &Set, start: &[f64], horizon: Option<u64>) -> f64 {
    let guess = Some(vector::norm(start)).filter(|size| *size > 0.0).unwrap_or(1.0);
    let rounds = horizon.unwrap_or(u64::MAX).clamp(CROSSING_ROUNDS[0], CROSSING_ROUNDS[1]) as f64;
    (2.0 * set.radius().unwrap_or(guess) / rounds.sqrt()).clamp(LENGTHS[0], LENGTHS[1])
}
