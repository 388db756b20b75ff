//! The self-tuning probe radius. Each agent has its own, since it needs no agreement.
//!
//! A wide probe drowns the noise and a narrow one keeps the bias small. A central difference has no
//! bias on a parabola, so every thirtieth round an agent samples six points of a line, two of them
//! the same. Those two give the noise. The others tell whether the objective departs from a parabola
//! by more than the noise, and the span of the test is steered to where it just does. The probe is a
//! share of that span which falls as samples gather.

use bytemuck::{Pod, Zeroable};

use super::ProbeRadius;
use crate::gradient::dither;
use crate::gradient::oracle::Oracle;
use crate::objective::{Cause, SampleError};
use crate::plan::RoundPlan;
use crate::random::{Key, Purpose};
use crate::record::{Fields, Kept, Record};
use crate::vector;

pub const SAMPLES: u64 = 6;
/// Six samples in thirty rounds are a tenth of the estimator's.
pub const PERIOD: u64 = 30;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    radius: f64,
    tests: f64,
    span: f64,
    variance: f64,
    /// The logarithm of the distance over which the objective changes by as much as the noise.
    log_noise_length: f64,
    /// The radius that the noise calls for.
    against_noise: f64,
    /// The typical length of a step, where the step does not tune itself.
    travel: f64,
    /// A radius too small to matter at the scale of the start.
    floor: f64,
    /// How many tests in a row saw nothing but noise.
    flat_tests: f64,
    /// Checkpoints have room for twelve numbers.
    unused: [f64; 3],
}

pub struct Tuned {
    memory: Kept<Memory>,
    /// The greatest length of a direction.
    reach: f64,
    is_one_sided: bool,
    agents: usize,
}

impl Tuned {
    pub fn new(fields: &mut Fields, reach: f64, is_one_sided: bool, agents: usize) -> Self {
        Tuned { memory: fields.kept_struct("probe tuner"), reach, is_one_sided, agents }
    }
}

impl ProbeRadius for Tuned {
    fn start(&self, record: &mut Record, first_length: f64) {
        let memory = record.get_mut(self.memory);
        memory.travel = first_length;
        memory.floor = 1e-14 * first_length;
    }

    fn radius(&self, record: &mut Record, _plan: &RoundPlan, step_length: Option<f64>, point: &[f64]) -> f64 {
        let memory = record.get_mut(self.memory);
        let resolution = memory.floor.max(1e-11 * vector::max_abs(point));
        memory.radius = step_length.unwrap_or(memory.travel).max(memory.against_noise).max(resolution);
        memory.radius / self.reach
    }

    fn samples(&self, round: u64) -> u64 {
        if round > 0 && round.is_multiple_of(PERIOD) { SAMPLES } else { 0 }
    }

    fn tune(
        &self,
        oracle: &mut Oracle,
        record: &mut Record,
        center: &mut [f64],
        direction: &mut [f64],
    ) -> Result<(), SampleError> {
        self.test(oracle, record.get_mut(self.memory), center, direction)
    }

    fn note_move(&self, record: &mut Record, from: &[f64], set_radius: Option<f64>) {
        let length = vector::distance(record.state(), from);
        if length > 0.0 {
            let memory = record.get_mut(self.memory);
            memory.travel += 0.1 * (length.min(set_radius.unwrap_or(f64::INFINITY)) - memory.travel);
        }
    }

    fn last_radius(&self, kept: &[f64], _round: u64) -> f64 {
        self.memory.within(kept).radius / self.reach
    }

    fn noise_length(&self, record: &Record) -> f64 {
        let memory = record.get(self.memory);
        if memory.tests > 0.0 { libm::exp(memory.log_noise_length) } else { 0.0 }
    }
}

impl Tuned {
    /// Runs one test around `center`, which it may move.
    fn test(
        &self,
        oracle: &mut Oracle,
        memory: &mut Memory,
        center: &mut [f64],
        direction: &mut [f64],
    ) -> Result<(), SampleError> {
        let local = oracle.local;
        let round = oracle.plan.round();
        let mut stream =
            Key::new(oracle.plan.seed, Purpose::ProbeTest).child(round).child(oracle.agent as u64).stream();
        dither::on_sphere(&mut stream, oracle.dimension, direction);
        oracle.flatten(direction);
        let inside = if local.confined { 0.9 * local.set.inradius() } else { f64::INFINITY };
        let widest = local.set.radius().unwrap_or(1e22 * memory.floor).min(inside);
        let span = if memory.span > 0.0 { memory.span } else { 4.0 * memory.radius }.max(memory.floor).min(widest);
        let is_displaced = oracle.move_inside(center, span) > 0.01 * span;
        let mut y = [0.0; SAMPLES as usize];
        for (y, place) in y.iter_mut().zip([0.0, 0.0, -0.5, 0.5, -1.0, 1.0]) {
            *y = match oracle.sample(center, place * span, direction) {
                Ok(value) => value,
                // The test strayed from the objective's domain, which says only that it was too wide.
                Err(error) if matches!(*error.0, Cause::NotFinite(_)) && place != 0.0 => {
                    memory.span = span / 8.0;
                    memory.against_noise = memory.against_noise.min(memory.span);
                    return Ok(());
                }
                Err(error) => return Err(error),
            };
        }
        memory.tests += 1.0;
        let tests = memory.tests;
        let learn = |old: f64, new: f64, least: f64| old + (1.0 / tests).max(least) * (new - old);
        let middle = 0.5 * (y[0] + y[1]);
        let variance = learn(memory.variance, 0.5 * (y[0] - y[1]).powi(2), 0.07);
        let noise = variance.sqrt().max(64.0 * f64::EPSILON * middle.abs()).max(1e-150);
        let [near_left, near_right, left, right] = [y[2], y[3], y[4], y[5]].map(|y| (y - middle) / noise);

        // Both contrasts vanish on a parabola, and are scaled to a mean square of 1 under noise alone.
        let cubic = (right - left) - 2.0 * (near_right - near_left);
        let quartic = (right + left) - 4.0 * (near_right + near_left);
        let departure = 0.5 * (cubic * cubic / 10.0 + quartic * quartic / 52.0);
        let slope = 0.5 * (right - left).abs();
        let bend = 0.5 * (right + left).abs();
        // Probing beside the point rather than at it is biased even on a parabola.
        let departure = if is_displaced { departure.max(0.5 * bend * bend) } else { departure };
        memory.flat_tests = if departure <= 4.0 && slope + bend < 3.0 { memory.flat_tests + 1.0 } else { 0.0 };
        let factor = match departure {
            _ if departure > 4.0 => (2.0 / departure).sqrt().max(1.0 / 30.0),
            _ if memory.flat_tests > 0.0 => 3.0,
            _ => 1.5,
        };
        // Gentler as tests gather, since a probe that jitters is noisier than its mean, but not after a gross miss.
        let is_gross_miss = departure > 50.0 || memory.flat_tests >= 4.0;
        let damping = if is_gross_miss { 1.0 } else { (8.0 / memory.tests).clamp(0.2, 1.0) };
        let factor = libm::pow(factor, damping);
        let noise_length = span * (2.0 / (slope + (slope * slope + 4.0 * bend).sqrt())).clamp(1e-30, 10.0);
        let log_noise_length = learn(memory.log_noise_length, libm::log(noise_length), 0.2);

        // Past this radius the noise is already small beside the slope. One-sided differences pay for curvature too.

        let enough = libm::exp(log_noise_length) * if self.is_one_sided { 3.0 } else { 40.0 };
        // Bias grows as the square of the radius, and noise falls with it and with all samples so far.
        let share =
            (0.8 * (oracle.dimension as f64).sqrt() / (self.agents as f64 * round as f64).sqrt().sqrt()).min(0.5);
        let span = (span * factor).min(widest).min(4.0 * enough / share);
        memory.span = span;
        memory.variance = variance;
        memory.log_noise_length = log_noise_length;
        memory.against_noise = enough.min(share * span);
        Ok(())
    }
}
