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
    /// Returns how far it moved.
    pub fn make_room(&mut self, center: &mut [f64], distance: f64) -> f64 {
        if !self.agent.confined {
            return 0.0;
        }
        self.point.copy_from_slice(center);
        self.agent.set.project_inside(center, distance, self.scratch);
        vector::distance(center, self.point)
    }

    /// Centres the probes near `state`, and returns the most of `radius` that keeps directions of length `reach` in the set.
    pub fn fit_probe(&mut self, state: &[f64], center: &mut [f64], radius: f64, reach: f64) -> f64 {
        let radius = radius.min(0.5 * self.agent.set.room() / reach);
        let (retreat, tolerable) = (
            self.make_room(center, radius * reach),
            3.0 * (self.turn.problem.dimension as f64).sqrt() * radius * reach,
        );
        if retreat <= tolerable || tolerable == 0.0 {
            return radius;
        }
        // From a narrow tip, the nearest point with that much room is far away and has another gradient.
        let radius = radius * (tolerable / retreat).max(1e-4);
        center.copy_from_slice(state);
        self.make_room(center, radius * reach);
        radius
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
    pub direction: &'a mut [f64],
    /// The control variate; empty without one.
    pub mean_estimate: &'a [f64],
}

#[inline(always)]
pub(super) fn estimate(oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError> {
    let (problem, Probe { radius, center, direction, mean_estimate }) = (oracle.turn.problem, probe);
    let (ahead, behind) = match problem.algorithm.estimator.offsets(radius) {
        Some(offsets) => offsets,
        None if problem.algorithm.estimator == Estimator::Coordinate => {
            return by_coordinate(oracle, center, radius, direction, out);
        }
        None => return noisy_subgradient(oracle, center, out),
    };
    problem.algorithm.dither.draw(oracle.turn, direction, out);
    oracle.flatten(direction);
    oracle.flatten(out);
    let per_length = 1.0 / (ahead - behind);
    let rise = oracle.sample(center, ahead, direction)? - oracle.sample(center, behind, direction)?;
    if mean_estimate.is_empty() {
        vector::scale(out, rise * per_length);
    } else {
        // At the swarm's optimum an agent's own gradient is not zero, and seeing it along one random
        // direction is most of the variance. The mean is from earlier rounds, so this adds no bias.
        let surprise = rise * per_length - vector::dot(direction, mean_estimate);
        vector::update(out, mean_estimate, |dual, mean| mean + surprise * dual);
    }
    Ok(())
}

/// Moves the control variate towards an estimate: quickly at first, then slowly, so that it holds little noise.
#[inline(always)]
pub(super) fn learn(mean_estimate: &mut [f64], estimate: &[f64], turn: &Turn) {
    if !mean_estimate.is_empty() {
        let fastest = 0.7 / turn.problem.dimension as f64;
        let rate = (200.0 / turn.plan.traffic.round as f64).clamp(fastest * 0.1, fastest);
        vector::update(mean_estimate, estimate, |mean, new| mean + rate * (new - mean));
    }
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
