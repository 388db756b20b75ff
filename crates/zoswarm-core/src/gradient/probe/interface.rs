//! What a probe radius must provide, and the length that self-tuning starts from.

use crate::gradient::sampler::Sampler;
use crate::objective::SampleError;
use crate::record::Record;
use crate::set::Set;
use crate::vector::Arithmetic;

/// A run counts as at least this long, which keeps the first step within half of the set's radius.
const FEWEST_CROSSING_ROUNDS: u64 = 16;
/// A run counts as at most this long, which keeps the first step above a fiftieth of the radius.
const MOST_CROSSING_ROUNDS: u64 = 10_000;
/// These bounds on a length keep its square within the range of a float.
const SHORTEST: f64 = 1e-130;
const LONGEST: f64 = 1e130;

/// The methods that have a default are those that a radius needs only if it learns.
pub(crate) trait ProbeRadius: Send + Sync {
    /// Returns this round's radius around the sampler's centre.
    fn radius(&self, record: &mut Record, sampler: &Sampler) -> f64;

    /// Returns the radius of `round`, from the kept part of the record that the round left.
    fn last_radius(&self, kept: &[f64], round: u64) -> f64;

    /// Starts from the length of a first step.
    fn start(&self, _record: &mut Record, _first_length: f64) {}

    /// Returns how many samples [`ProbeRadius::tune`] takes in `round`. For 0 it is not called.
    fn samples(&self, _round: u64) -> u64 {
        0
    }

    /// Tests the objective around the sampler's centre. It fails if a sample does.
    fn tune(&self, _sampler: &mut Sampler, _record: &mut Record) -> Result<(), SampleError> {
        Ok(())
    }

    /// Learns the length of a step.
    fn note_move(&self, _record: &mut Record, _length: f64) {}

    /// Makes the next probe wider, up to `widest`, since the samples were all alike or none had a value.
    fn widen(&self, _record: &mut Record, _widest: Option<f64>) {}

    /// Undoes some of the widening. After a round in which all samples missed, the probe narrows as well.
    fn relax(&self, _record: &mut Record, _has_missed: bool) {}

    /// Returns how far away the lowest point on the last test's line was, if the objective clearly bent along it.
    fn line_minimum(&self, _record: &Record) -> Option<f64> {
        None
    }

    /// Returns the variance of a sample, or 0 while that is unknown.
    fn noise_variance(&self, _record: &Record) -> f64 {
        0.0
    }

    /// Returns the distance over which the objective changes by as much as the noise, or 0 while that is unknown.
    fn noise_length(&self, _record: &Record) -> f64 {
        0.0
    }
}

/// Returns the length of a first step. Steps that long cross the set within `horizon` rounds, even as a random walk.
pub(crate) fn first_length(set: &Set, start: &[f64], horizon: Option<u64>) -> f64 {
    let guessed_radius = if start.norm() > 0.0 { start.norm() } else { 1.0 };
    let rounds = horizon.unwrap_or(u64::MAX).clamp(FEWEST_CROSSING_ROUNDS, MOST_CROSSING_ROUNDS) as f64;
    (2.0 * set.radius().unwrap_or(guessed_radius) / rounds.sqrt()).clamp(SHORTEST, LONGEST)
}
