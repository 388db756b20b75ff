//! Gradient estimates from noisy samples.

use super::Estimator;
use super::round::Turn;
use crate::Agent;
use crate::objective::{Query, SampleError};
use crate::random::{Key, Purpose, Stream};
use crate::vector::{self, Scratch};

/// An agent's noisy oracle for one round.
pub(super) struct Oracle<'a> {
    pub turn: &'a Turn<'a>,
    pub agent: &'a Agent,
    pub noise: Stream,
    /// Where the last sample was taken.
    pub point: &'a mut [f64],
    pub samples: &'a mut Vec<f64>,
    pub scratch: &'a mut Scratch,
}

impl Oracle<'_> {
    /// A sample at `center + distance × direction`.
    #[inline(always)]
    pub fn sample(&mut self, center: &[f64], distance: f64, direction: &[f64]) -> Result<f64, SampleError> {
        let point = &mut self.point[..center.len()];
        vector::combine(point, center, direction, |x, u| x + distance * u);
        if self.agent.confined {
            // The centre is far enough inside; this only mends rounding.
            self.agent.set.project_inside(point, 0.0, self.scratch);
        }
        let (turn, index) = (self.turn, self.samples.len() as u64);
        let exact = self.agent.objective.sample(point, || query(turn, index), self.scratch)?;
        let value = exact + self.agent.noise_std * turn.problem.noise.draw(&mut self.noise);
        self.samples.push(value);
        if value.is_finite() { Ok(value) } else { Err(SampleError::not_finite(value)) }
    }

    /// Moves `center` so that all points within `distance` of it are in the set, where that is required.
    #[inline(always)]
    pub fn make_room(&mut self, center: &mut [f64], distance: f64) {
        if self.agent.confined {
            self.agent.set.project_inside(center, distance, self.scratch);
        }
    }

    #[inline(always)]
    pub fn flatten(&self, direction: &mut [f64]) {
        if self.agent.confined {
            self.agent.set.flatten(direction);
        }
    }
}

fn query(turn: &Turn, index: u64) -> Query {
    let round = turn.plan.traffic.round;
    let key = Key::new(turn.problem.seed, Purpose::OracleSeed).child(round).child(turn.agent as u64);
    Query {
        agent: turn.agent,
        round,
        dimension: turn.problem.dimension,
        round_seed: key.bits(),
        sample_seed: key.child(index).bits(),
    }
}

/// The vectors that an estimate works in, all of one padded width.
pub(super) struct Probe<'a> {
    pub radius: f64,
    pub center: &'a [f64],
    pub mask: &'a [f64],
    pub direction: &'a mut [f64],
}

#[inline(always)]
pub(super) fn estimate(oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError> {
    let (problem, Probe { radius, center, mask, direction }) = (oracle.turn.problem, probe);
    let (ahead, behind) = match problem.algorithm.estimator {
        Estimator::TwoSided => (radius, -radius),
        Estimator::RightSided => (radius, 0.0),
        Estimator::LeftSided => (0.0, -radius),
        Estimator::Coordinate => return by_coordinate(oracle, center, radius, direction, out),
        Estimator::Subgradient => return noisy_subgradient(oracle, center, out),
    };
    let mut stream = oracle.turn.plan.dither_key.child(oracle.turn.agent as u64).stream();
    problem.algorithm.dither.draw(&mut stream, problem.dimension, mask, direction, out);
    oracle.flatten(direction);
    oracle.flatten(out);
    let per_length = 1.0 / (ahead - behind);
    let rise = oracle.sample(center, ahead, direction)? - oracle.sample(center, behind, direction)?;
    vector::scale(out, rise * per_length);
    Ok(())
}

#[inline(never)]
fn by_coordinate(
    oracle: &mut Oracle,
    center: &[f64],
    radius: f64,
    direction: &mut [f64],
    out: &mut [f64],
) -> Result<(), SampleError> {
    out.fill(0.0);
    for (axis, slope) in out.iter_mut().enumerate().take(oracle.turn.problem.dimension) {
        direction.fill(0.0);
        direction[axis] = 1.0;
        oracle.flatten(direction);
        *slope =
            (oracle.sample(center, radius, direction)? - oracle.sample(center, -radius, direction)?) / (2.0 * radius);
    }
    Ok(())
}

/// The baseline of Ram, Nedić and Veeravalli: a true subgradient, with noise on each coordinate.
#[inline(never)]
fn noisy_subgradient(oracle: &mut Oracle, center: &[f64], out: &mut [f64]) -> Result<(), SampleError> {
    let (problem, agent) = (oracle.turn.problem, oracle.agent);
    oracle.point[..center.len()].copy_from_slice(center);
    // A slope can be finite where the objective is not, as that of a logarithm below zero.
    let value = agent.objective.known_value(center, oracle.scratch).unwrap_or(f64::NAN);
    oracle.samples.push(value);
    agent.objective.subgradient(center, out, oracle.scratch);
    out[..problem.dimension]
        .iter_mut()
        .for_each(|slope| *slope += agent.noise_std * problem.noise.draw(&mut oracle.noise));
    if value.is_finite() { Ok(()) } else { Err(SampleError::not_finite(value)) }
}
