//! Turns the samples that a rule takes by itself into gradient estimates, for the [tally](super::tally) alone.
//!
//! Samples are paired in the order in which they are taken. With the difference `Δ` of a pair's points, in units of
//! the set's ranges, and a running mean `g` of earlier estimates:
//!
//! `d = g + m (difference of the values − g·Δ) Δ / ‖Δ‖²`
//!
//! The mean converges to the gradient along all directions that the rule tries, however unevenly it tries them.

use bytemuck::{Pod, Zeroable};

use crate::record::{Fields, Kept, Record};
use crate::vector::{Arithmetic, Vector};

/// Along its direction, a pair moves the mean this share of the way to its own slope. More would keep more noise.
const RATE: f64 = 0.5;

/// These are the names of its fields, which checkpoints of earlier formats lack.
pub(crate) const FIELDS: [&str; 3] = ["tally's unpaired sample", "tally's unpaired point", "tally's mean secant"];

/// A record holds only numbers, so each flag is 1 for yes and 0 for no.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    has_unpaired: f64,
    unpaired_value: f64,
    /// The rule also asks for gradient estimates, which are better evidence.
    is_needless: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Secants {
    memory: Kept<Memory>,
    unpaired_point: Kept<Vector>,
    mean: Kept<Vector>,
}

pub(super) struct Pair {
    pub values: [f64; 2],
    pub middle: Vector,
    /// It is `None` if both samples were at the same point.
    pub estimate: Option<Vector>,
}

impl Secants {
    pub(super) fn new(fields: &mut Fields) -> Self {
        Secants {
            memory: fields.kept_struct(FIELDS[0]),
            unpaired_point: fields.builtin_kept_vector(FIELDS[1]),
            mean: fields.builtin_kept_vector(FIELDS[2]),
        }
    }

    pub(super) fn stop(&self, record: &mut Record) {
        record[self.memory].is_needless = 1.0;
    }

    /// Takes in a sample, and returns the pair that it completes.
    pub(super) fn pair(&self, record: &mut Record, point: &[f64], value: f64, ranges: &[f64]) -> Option<Pair> {
        let memory = record[self.memory];
        if memory.is_needless == 1.0 {
            return None;
        }
        record[self.memory] = Memory { has_unpaired: 1.0 - memory.has_unpaired, unpaired_value: value, ..memory };
        if memory.has_unpaired == 0.0 {
            record[self.unpaired_point].assign(point);
            return None;
        }
        let shift = Vector::difference(point, &record[self.unpaired_point]);
        let middle = Vector::from_pairs(point, &shift, |x, shift| x - 0.5 * shift);
        let estimate = learn(&mut record[self.mean], &shift, value - memory.unpaired_value, ranges);
        Some(Pair { values: [memory.unpaired_value, value], middle, estimate })
    }
}

/// Returns the estimate from an objective that has this `rise` over a `shift`, and adds that to the `mean`.
fn learn(mean: &mut [f64], shift: &[f64], rise: f64, ranges: &[f64]) -> Option<Vector> {
    let dual = Vector::from_pairs(shift, ranges, |shift, range| shift / range / range);
    let unexplained = (rise - mean.dot(shift)) / dual.dot(shift);
    if !unexplained.is_finite() {
        return None;
    }
    let estimate = &dual * (shift.len() as f64 * unexplained) + &*mean;
    mean.add_scaled(RATE * unexplained, &dual);
    Some(estimate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_directions_still_find_the_gradient_of_a_plane() {
        let (gradient, ranges) = ([2e-3, -50.0], [1000.0, 0.1]);
        let mut mean = [0.0; 2];
        let mut last = None;
        for shift in [[10.0, 0.0], [20.0, 0.0], [10.0, 0.001]].iter().cycle().take(300) {
            last = learn(&mut mean, shift, gradient.dot(shift), &ranges);
        }
        assert!(last.unwrap().distance(&gradient) < 1e-6);
        assert!(learn(&mut mean, &[0.0, 0.0], 0.1, &ranges).is_none());
    }
}
