//! The stiffness is the inverse of the step size that an agent's objective allows along each coordinate:
//!
//! `stiffness = √(Σ surprise²) / radius`
//!
//! A surprise is how far an estimate is from the mean of earlier ones, and the radius is how far the agent has lately
//! been from its own mean position. Both forget at the same rate. This is AdaGrad on differences of gradients, as in
//! the universal method of Rodomanov, Kavis, Wu, Antonakopoulos and Cevher (2024), with a radius that follows the moves.
//!
//! So one rule serves every kind of objective. A plane holds no surprise, and gets no stiffness. On a parabola the
//! stiffness settles near the curvature. At a kink the radius shrinks for good, and under noise the step falls as `1/k`.

use super::pace::Rates;
use crate::record::{Fields, Kept, Record};
use crate::vector::{Arithmetic, Vector};

/// The first move spans this share of each range.
pub(super) const FIRST_RADIUS: f64 = 0.1;
/// The radius tends to this many times the distance from the mean position. Below √2, a random walk would shrink it.
const RADIUS_IN_DISTANCES: f64 = 2.0;
/// No move is longer than this many ranges. It is several, since a wall may take up most of a force.
const LONGEST_MOVE: f64 = 10.0;
/// A coordinate without a force counts as having this share of the strongest, so that it has a stiffness too.
const LEAST_PUSH: f64 = 1e-6;
/// A coordinate that makes less than this share of its move is held by a wall. Its radius then stays as it is, or the
/// agent would be slow to leave the wall when the prices turn.
const HELD: f64 = 0.01;
/// The radius is at least this share of the probe, since the samples say little of anything smaller.
const LEAST_IN_PROBES: f64 = 0.1;
/// It is also at least these shares of the coordinate and of its range, so that a move is not lost in rounding.
const RESOLUTION: [f64; 2] = [1e-13, 1e-30];
/// An agent that has seen no slope at all has this stiffness, whose square root is still within the range of a float.
const LEAST: f64 = 1e-150;

pub(super) struct Stiffness {
    /// This is the root of the sum of the squared surprises.
    surprises: Kept<Vector>,
    radius: Kept<Vector>,
    /// The state is this far from its running mean.
    offset: Kept<Vector>,
}

/// What one step showed.
pub(super) struct Step<'a> {
    pub surprise: &'a [f64],
    /// These are the move before the projection and after it.
    pub wanted: &'a [f64],
    pub moved: &'a [f64],
    /// The probe radius is in units of the ranges.
    pub probe: f64,
}

impl Stiffness {
    pub(super) fn new(fields: &mut Fields) -> Self {
        Stiffness {
            surprises: fields.builtin_kept_vector("surprises"),
            radius: fields.builtin_kept_vector("radius"),
            offset: fields.builtin_kept_vector("offset"),
        }
    }

    pub(super) fn start(&self, record: &mut Record, ranges: &[f64]) {
        record[self.radius].update(ranges, |_, range| FIRST_RADIUS * range);
    }

    /// Returns the stiffness for a step along `force`. This round's `surprise` counts only if it outweighs all earlier
    /// ones, since a step size that depended on its own sample would be biased.
    pub(super) fn against(
        &self,
        record: &Record,
        force: &[f64],
        surprise: &[f64],
        ranges: &[f64],
        now: Rates,
    ) -> Vector {
        let strongest = Vector::from_pairs(force, ranges, |force, range| force * range).max_abs();
        let along = |j: usize| {
            let radius = record[self.radius][j];
            let learned = record[self.surprises][j].max(surprise[j].abs()) / radius;
            let push = force[j].abs().max(LEAST_PUSH * strongest / ranges[j]);
            let for_longest_move = push / (LONGEST_MOVE * radius.max(ranges[j]));
            (learned / now.cooling).max(for_longest_move).max(LEAST)
        };
        (0..force.len()).map(along).collect()
    }

    /// Returns the step size that the surprises alone would allow.
    pub(super) fn learned_step(&self, record: &Record) -> Vector {
        Vector::from_pairs(&record[self.radius], &record[self.surprises], |radius, surprises| {
            (radius / surprises).min(1.0 / LEAST)
        })
    }

    pub(super) fn learn(&self, record: &mut Record, step: Step, ranges: &[f64], now: Rates) {
        // Cooling shortens the moves, and must not count a second time through the radius.
        let rate = if now.cooling < 1.0 { 0.0 } else { now.memory };
        for (j, &moved) in step.moved.iter().enumerate() {
            let surprises = &mut record[self.surprises][j];
            *surprises = libm::hypot((1.0 - now.memory).sqrt() * *surprises, step.surprise[j]);
            let offset = (1.0 - now.memory) * record[self.offset][j] + moved;
            record[self.offset][j] = offset;
            if moved.abs() > HELD * step.wanted[j].abs() {
                let kept = (1.0 - rate).sqrt() * record[self.radius][j];
                let radius = libm::hypot(kept, rate.sqrt() * RADIUS_IN_DISTANCES * offset);
                let resolution = (RESOLUTION[0] * record.state()[j].abs()).max(RESOLUTION[1] * ranges[j]);
                // An agent that is travelling need not wait for the mean to catch up.
                record[self.radius][j] =
                    radius.max(offset.abs()).max(LEAST_IN_PROBES * step.probe * ranges[j]).max(resolution);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::OwnLinks;

    /// Descends from 1 with exact slopes, and returns the stiffness with which it comes within 10⁻⁹ of 0.
    fn descend(slope_at: impl Fn(f64) -> f64) -> Option<f64> {
        let mut fields = Fields::new(1);
        let stiffness = Stiffness::new(&mut fields);
        let layout = fields.into_layout().unwrap();
        let mut numbers = [1.0, 0.0, 0.0, 0.0];
        let mut record = Record::new(&mut numbers, &layout, OwnLinks::default());
        stiffness.start(&mut record, &[1000.0]);
        let now = Rates { price: 0.1, memory: 0.05, cooling: 1.0 };
        let mut last_slope = 0.0;
        for _ in 0..2000 {
            let slope = slope_at(record.state()[0]);
            let surprise = &[slope - std::mem::replace(&mut last_slope, slope)];
            let last = stiffness.against(&record, &[slope], surprise, &[1000.0], now)[0];
            let moved = &[-slope / last];
            record.state_mut()[0] += moved[0];
            stiffness.learn(&mut record, Step { surprise, wanted: moved, moved, probe: 0.0 }, &[1000.0], now);
            if record.state()[0].abs() < 1e-9 {
                return Some(last);
            }
        }
        None
    }

    #[test]
    fn in_a_generous_set_it_finds_the_curvature_of_a_parabola_and_the_tip_of_a_kink() {
        let stiffness = descend(|x| 50.0 * x).unwrap();
        assert!((20.0..200.0).contains(&stiffness), "{stiffness}");
        assert!(descend(|x| if x > 0.0 { 1.0 } else { -3.0 }).is_some());
    }
}
