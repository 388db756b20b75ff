//! The self-tuning probe radius. It is each agent's own affair: it needs no agreement.
//!
//! A wide probe drowns the noise and a narrow one keeps the bias small. A central difference has no
//! bias on a parabola, so every thirtieth round an agent samples six points of a line, two of them
//! the same. The twins give the noise. The others tell whether the objective departs from a parabola
//! by more than the noise, and the span of the test is steered to where it just does. The probe is a
//! share of that span which falls as samples gather.

use super::estimator::Oracle;
use super::{Estimator, dither};
use crate::objective::{Cause, SampleError};
use crate::random::{Key, Purpose};
use crate::vector;

pub(super) const SAMPLES: u64 = 6;
/// Six samples in thirty rounds are a tenth of the estimator's.
pub(super) const PERIOD: u64 = 30;
pub(super) const MEMORY_LEN: usize = 12;

const RADIUS: usize = 0;
const TESTS: usize = 1;
const SPAN: usize = 2;
const VARIANCE: usize = 3;
/// The logarithm of the distance over which the objective changes by as much as the noise.
const LOG_NOISE_LENGTH: usize = 4;
/// The radius that the noise calls for.
const AGAINST_NOISE: usize = 5;
/// The typical length of a step, where the step is fixed.
const TRAVEL: usize = 6;
/// A radius too small to matter at the scale of the start.
const FLOOR: usize = 7;
/// How many tests in a row saw nothing but noise.
const BLIND_TESTS: usize = 8;

pub(super) fn is_due(round: u64) -> bool {
    round.is_multiple_of(PERIOD)
}

pub(super) fn initialise(memory: &mut [f64], first_length: f64) {
    (memory[TRAVEL], memory[FLOOR]) = (first_length, 1e-14 * first_length);
}

pub(super) fn last_radius(memory: &[f64]) -> f64 {
    memory[RADIUS]
}

/// The distance over which the objective changes by as much as the noise; 0 while it is unknown.
pub(super) fn noise_length(memory: &[f64]) -> f64 {
    if memory.get(TESTS).is_some_and(|tests| *tests > 0.0) { libm::exp(memory[LOG_NOISE_LENGTH]) } else { 0.0 }
}

/// This round's probe distance. `step_length` is known where the step tunes itself.
pub(super) fn radius(memory: &mut [f64], step_length: Option<f64>, point: &[f64]) -> f64 {
    let resolution = memory[FLOOR].max(1e-11 * vector::max_abs(point));
    memory[RADIUS] = step_length.unwrap_or(memory[TRAVEL]).max(memory[AGAINST_NOISE]).max(resolution);
    memory[RADIUS]
}

pub(super) fn note_travel(memory: &mut [f64], length: f64, radius: Option<f64>) {
    if length > 0.0 {
        memory[TRAVEL] += 0.1 * (length.min(radius.unwrap_or(f64::INFINITY)) - memory[TRAVEL]);
    }
}

/// Runs one test around `center`, which it may move.
#[inline(never)]
pub(super) fn test(
    oracle: &mut Oracle,
    memory: &mut [f64],
    center: &mut [f64],
    direction: &mut [f64],
) -> Result<(), SampleError> {
    let (turn, agent) = (oracle.turn, oracle.agent);
    let (problem, round) = (turn.problem, turn.plan.traffic.round);
    let mut stream = Key::new(problem.seed, Purpose::ProbeTest).child(round).child(turn.agent as u64).stream();
    dither::on_sphere(&mut stream, problem.dimension, direction);
    oracle.flatten(direction);
    let widest = agent.set.radius().unwrap_or(1e22 * memory[FLOOR]).min(if agent.confined {
        0.9 * agent.set.room()
    } else {
        f64::INFINITY
    });
    let span = if memory[SPAN] > 0.0 { memory[SPAN] } else { 4.0 * memory[RADIUS] }.max(memory[FLOOR]).min(widest);
    let is_displaced = oracle.make_room(center, span) > 0.01 * span;
    let mut y = [0.0; SAMPLES as usize];
    for (y, place) in y.iter_mut().zip([0.0, 0.0, -0.5, 0.5, -1.0, 1.0]) {
        *y = match oracle.sample(center, place * span, direction) {
            Ok(value) => value,
            // The test strayed from the objective's domain, which says only that it was too wide.
            Err(error) if matches!(*error.0, Cause::NotFinite(_)) && place != 0.0 => {
                memory[SPAN] = span / 8.0;
                memory[AGAINST_NOISE] = memory[AGAINST_NOISE].min(memory[SPAN]);
                return Ok(());
            }
            Err(error) => return Err(error),
        };
    }
    memory[TESTS] += 1.0;
    let tests = memory[TESTS];
    let learn = |old: f64, new: f64, least: f64| old + (1.0 / tests).max(least) * (new - old);
    let middle = 0.5 * (y[0] + y[1]);
    let variance = learn(memory[VARIANCE], 0.5 * (y[0] - y[1]).powi(2), 0.07);
    let noise = variance.sqrt().max(64.0 * f64::EPSILON * middle.abs()).max(1e-150);
    let [near_left, near_right, left, right] = [y[2], y[3], y[4], y[5]].map(|y| (y - middle) / noise);

    // Both contrasts vanish on a parabola, and are scaled to a mean square of 1 under noise alone.
    let (cubic, quartic) =
        ((right - left) - 2.0 * (near_right - near_left), (right + left) - 4.0 * (near_right + near_left));
    let departure = 0.5 * (cubic * cubic / 10.0 + quartic * quartic / 52.0);
    let (slope, bend) = (0.5 * (right - left).abs(), 0.5 * (right + left).abs());
    // Probing beside the point rather than at it is biased even on a parabola.
    let departure = if is_displaced { departure.max(0.5 * bend * bend) } else { departure };
    memory[BLIND_TESTS] = if departure <= 4.0 && slope + bend < 3.0 { memory[BLIND_TESTS] + 1.0 } else { 0.0 };
    let factor = match departure {
        _ if departure > 4.0 => (2.0 / departure).sqrt().max(1.0 / 30.0),
        _ if memory[BLIND_TESTS] > 0.0 => 3.0,
        _ => 1.5,
    };
    // Gentler as tests gather, since a probe that jitters is noisier than its mean, but not after a gross miss.
    let is_gross_miss = departure > 50.0 || memory[BLIND_TESTS] >= 4.0;
    let gentleness = if is_gross_miss { 1.0 } else { (8.0 / memory[TESTS]).clamp(0.2, 1.0) };
    let factor = libm::pow(factor, gentleness);
    let noise_length = span * (2.0 / (slope + (slope * slope + 4.0 * bend).sqrt())).clamp(1e-30, 10.0);
    let log_noise_length = learn(memory[LOG_NOISE_LENGTH], libm::log(noise_length), 0.2);

    // Past this radius the noise is already small beside the slope. One-sided differences pay for curvature too.
    let one_sided = matches!(problem.algorithm.estimator, Estimator::RightSided | Estimator::LeftSided);
    let enough = libm::exp(log_noise_length) * if one_sided { 3.0 } else { 40.0 };
    // Bias grows as the square of the radius, and noise falls with it and with all samples so far.
    let share =
        (0.8 * (problem.dimension as f64).sqrt() / (problem.agents.len() as f64 * round as f64).sqrt().sqrt()).min(0.5);
    let span = (span * factor).min(widest).min(4.0 * enough / share);
    (memory[SPAN], memory[VARIANCE], memory[LOG_NOISE_LENGTH]) = (span, variance, log_noise_length);
    memory[AGAINST_NOISE] = enough.min(share * span);
    Ok(())
}
