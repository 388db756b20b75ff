//! The self-tuning probe radius. Each agent has its own, since it needs no agreement.
//!
//! A wide probe drowns the noise, and a narrow one keeps the bias small. A central difference has no bias on a
//! parabola, so now and then an agent tests along a line whether the objective departs from one by more than the
//! noise. The span of the test is steered to where it just does. The probe is a share of that span, which falls as
//! samples gather. It is never narrower than a typical step.

use bytemuck::{Pod, Zeroable};

use super::interface::ProbeRadius;
use super::line::{Line, PLACES, Profile};
use crate::gradient::dither::Dither;
use crate::gradient::sampler::Sampler;
use crate::objective::{Cause, SampleError};
use crate::random::Purpose;
use crate::record::{Fields, Kept, Record};
use crate::tuning::TUNING;

pub(crate) const SAMPLES: u64 = PLACES.len() as u64;
/// A test is made once in this many rounds, which adds a tenth to the estimator's samples.
pub(crate) const PERIOD: u64 = 30;

/// A probe is at least this share of the point's size, so that a difference keeps five digits.
const RESOLUTION: f64 = 1e-11;
/// At the origin, a probe is at least this share of the first step.
const FLOOR_SHARE: f64 = 1e-14;
/// On a smooth objective, a central difference is most exact near the cube root of the rounding error.
const SMOOTH_RESOLUTION: f64 = 1e-6;
/// Where no set bounds it, a test's span is at most this many times that least probe, or 10⁸ times the first step.
const WIDEST_IN_FLOORS: f64 = 1e22;
/// These are the least rates of three running means, which are over about 10 steps, 14 tests and 5 tests.
const TRAVEL_RATE: f64 = 0.1;
const VARIANCE_RATE: f64 = 0.07;
const NOISE_LENGTH_RATE: f64 = 0.2;
/// One test can show the noise length only within these bounds, in spans.
const NOISE_LENGTHS: [f64; 2] = [1e-30, 10.0];

/// Noise alone gives a departure above this in one test in fifty.
const CLEAR_DEPARTURE: f64 = 4.0;
/// After a clear departure, the span narrows to where the departure should be this.
const AIMED_DEPARTURE: f64 = 2.0;
/// One test narrows the span by no more than this factor.
const MOST_NARROWING: f64 = 30.0;
/// Without a clear departure the span widens by this factor.
const SLOW_WIDENING: f64 = 1.5;
/// After a flat test it widens by this one.
const FAST_WIDENING: f64 = 3.0;
/// A test is flat if even the slope and the bend together are below this many times the noise.
const FLAT: f64 = 3.0;
/// A span that left the objective's domain narrows by this factor.
const NARROWING_AT_EDGE: f64 = 8.0;
/// A probe that jitters is noisier than its mean, so after this many tests its changes shrink as `1 / tests`.
const UNDAMPED_TESTS: f64 = 8.0;
/// The changes shrink no further than to this share.
const MOST_DAMPING: f64 = 0.2;
/// Such a departure, or so many flat tests in a row, show a span that is grossly wrong. That change is not damped.
const GROSS_DEPARTURE: f64 = 50.0;
const GROSS_FLAT_TESTS: f64 = 4.0;
/// A test counts as beside the point if the set moved its centre by this share of the span.
const DISPLACED: f64 = 0.01;
/// The span starts at this many probes, and grows to at most this many times what the probe can use.
const SPARE_SPAN: f64 = 4.0;

/// Around a start that the user chose, the first probe is this share of a step, so that its test stays clear of walls.
const SHARE_AT_START: f64 = 1.0 / 16.0;
/// A round of equal samples widens the probe by this, and two others undo that. So two rounds in three see a slope.
const WIDENING_WHEN_FLAT: f64 = 2.0;

/// Bias grows as the square of the radius, and noise falls with the radius and with all samples so far. For `n` agents
/// in `m` dimensions and round `k`, they balance at this times `(m² / nk)^¼` of the span. A step that tunes itself
/// has its own factor.
const SHARE_OF_SPAN: f64 = 0.8;
/// The inner samples of a test vouch for no more than this share of its span.
const LARGEST_SHARE: f64 = 0.5;
/// Past this many noise lengths, the noise is already small beside the slope.
const AMPLE: f64 = 40.0;
/// One-sided differences stop much sooner, since curvature biases them too.
const AMPLE_ONE_SIDED: f64 = 3.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    radius: f64,
    tests: f64,
    span: f64,
    variance: f64,
    /// The noise length is the distance over which the objective changes by as much as the noise.
    log_noise_length: f64,
    /// The noise calls for at least this radius.
    against_noise: f64,
    /// This is the typical length of a step. A narrower probe would resolve what the step cannot.
    travel: f64,
    /// This radius is too small to matter at the scale of the start.
    floor: f64,
    /// This many tests in a row saw nothing but noise.
    flat_tests: f64,
    /// It takes this radius to see past a flat stretch.
    against_flatness: f64,
    /// The lowest point on the last test's line was this far away. It is 0 if that is unknown.
    line_minimum: f64,
    /// Checkpoints have room for twelve numbers.
    unused: f64,
}

pub(crate) struct TunedSettings {
    /// No direction that the estimator samples along is longer than this.
    pub reach: f64,
    pub is_one_sided: bool,
    pub agents: usize,
    /// The first test comes in round 1, instead of after a period.
    pub tests_at_start: bool,
    /// The rule needs smooth objectives, so there is no kink to resolve.
    pub is_smooth: bool,
    pub tunes_step: bool,
}

pub(crate) struct Tuned {
    memory: Kept<Memory>,
    settings: TunedSettings,
}

impl Tuned {
    pub(crate) fn new(fields: &mut Fields, settings: TunedSettings) -> Self {
        Tuned { memory: fields.kept_struct("probe tuner"), settings }
    }

    /// Returns the share of the span that the probe may have.
    fn share(&self, sampler: &Sampler) -> f64 {
        let estimates = self.settings.agents as f64 * sampler.round() as f64;
        let scale = if self.settings.tunes_step { TUNING.probe_share } else { SHARE_OF_SPAN };
        (scale * (sampler.dimension() as f64).sqrt() / estimates.sqrt().sqrt()).min(LARGEST_SHARE)
    }
}

impl ProbeRadius for Tuned {
    fn start(&self, record: &mut Record, first_length: f64) {
        let memory = &mut record[self.memory];
        memory.travel = first_length;
        memory.floor = FLOOR_SHARE * first_length;
    }

    fn radius(&self, record: &mut Record, sampler: &Sampler) -> f64 {
        let memory = &mut record[self.memory];
        let size = sampler.size_of_center();
        let resolution = if self.settings.is_smooth && !self.settings.is_one_sided {
            SMOOTH_RESOLUTION * size.max(memory.floor / FLOOR_SHARE)
        } else {
            memory.floor.max(RESOLUTION * size)
        };
        memory.radius = memory.travel.max(memory.against_noise).max(memory.against_flatness).max(resolution);
        if self.settings.tests_at_start && sampler.round() == 1 {
            memory.radius *= SHARE_AT_START;
        }
        memory.radius / self.settings.reach
    }

    fn samples(&self, round: u64) -> u64 {
        let first = if self.settings.tests_at_start { 1 } else { PERIOD };
        if round == first || (round > PERIOD && round.is_multiple_of(PERIOD)) { SAMPLES } else { 0 }
    }

    fn tune(&self, sampler: &mut Sampler, record: &mut Record) -> Result<(), SampleError> {
        let memory = &mut record[self.memory];
        let widest = sampler.widest_span().unwrap_or(WIDEST_IN_FLOORS * memory.floor);
        let planned_span = if memory.span > 0.0 { memory.span } else { SPARE_SPAN * memory.radius };
        let span = planned_span.max(memory.floor).min(widest);
        let is_displaced = sampler.oracle.state.was_clipped || sampler.move_inside(span) > DISPLACED * span;
        let Some(line) = sample_line(sampler, span)? else {
            memory.span = span / NARROWING_AT_EDGE;
            memory.against_noise = memory.against_noise.min(memory.span);
            return Ok(());
        };
        sampler.oracle.state.at_center = Some([line.0[0], line.0[1]]);
        let mut profile = memory.take_in(&line, span);
        memory.line_minimum =
            if profile.bend > FLAT { span * profile.slope.max(1.0) / (2.0 * profile.bend) } else { 0.0 };
        if sampler.round() == 1 {
            return Ok(());
        }
        // Probing beside the point rather than at it is biased even on a parabola.
        if is_displaced {
            profile.departure = profile.departure.max(0.5 * profile.bend * profile.bend);
        }
        let noise_lengths = if self.settings.is_one_sided { AMPLE_ONE_SIDED } else { AMPLE };
        let ample = libm::exp(memory.log_noise_length) * noise_lengths;
        let share = self.share(sampler);
        memory.span = (span * memory.change_of_span(&profile)).min(widest).min(SPARE_SPAN * ample / share);
        memory.against_noise = ample.min(share * memory.span);
        Ok(())
    }

    fn note_move(&self, record: &mut Record, length: f64) {
        if length > 0.0 {
            let memory = &mut record[self.memory];
            memory.travel += TRAVEL_RATE * (length - memory.travel);
        }
    }

    fn widen(&self, record: &mut Record, widest: Option<f64>) {
        let memory = &mut record[self.memory];
        memory.against_flatness =
            (WIDENING_WHEN_FLAT * memory.radius).min(widest.unwrap_or(WIDEST_IN_FLOORS * memory.floor));
    }

    fn relax(&self, record: &mut Record, has_missed: bool) {
        let memory = &mut record[self.memory];
        memory.against_flatness /= WIDENING_WHEN_FLAT.sqrt();
        if has_missed {
            memory.against_flatness = 0.0;
            memory.travel /= WIDENING_WHEN_FLAT;
            memory.against_noise /= WIDENING_WHEN_FLAT;
        }
    }

    fn line_minimum(&self, record: &Record) -> Option<f64> {
        let distance = record[self.memory].line_minimum;
        (distance > 0.0).then_some(distance)
    }

    fn last_radius(&self, kept: &[f64], _round: u64) -> f64 {
        self.memory.within(kept).radius / self.settings.reach
    }

    fn noise_variance(&self, record: &Record) -> f64 {
        record[self.memory].variance
    }

    fn noise_length(&self, record: &Record) -> f64 {
        let memory = &record[self.memory];
        if memory.tests > 0.0 { libm::exp(memory.log_noise_length) } else { 0.0 }
    }
}

/// Samples along a random line. It returns `None` if the line strayed from the objective's domain, which says only that
/// it was too long.
fn sample_line(sampler: &mut Sampler, span: f64) -> Result<Option<Line>, SampleError> {
    let key = sampler.oracle.settings.key(Purpose::ProbeTest, sampler.oracle.agent);
    let direction = sampler.aim(Dither::sphere(sampler.dimension()).draw(&mut key.stream()));
    let mut samples = [0.0; PLACES.len()];
    for (sample, place) in samples.iter_mut().zip(PLACES) {
        *sample = match sampler.sample(place * span, &direction) {
            Ok(value) => value,
            Err(error) if matches!(*error.0, Cause::NotFinite(_)) && place != 0.0 => return Ok(None),
            Err(error) => return Err(error),
        };
    }
    sampler.oracle.require_answers()?;
    Ok(if sampler.has_missed() { None } else { Some(Line(samples)) })
}

impl Memory {
    /// Learns the noise from a test.
    fn take_in(&mut self, line: &Line, span: f64) -> Profile {
        self.tests += 1.0;
        let tests = self.tests;
        let learn = |mean: &mut f64, new: f64, least_rate: f64| *mean += (1.0 / tests).max(least_rate) * (new - *mean);
        learn(&mut self.variance, line.variance(), VARIANCE_RATE);
        let profile = line.profile(self.variance);
        let noise_length = span * profile.noise_length().clamp(NOISE_LENGTHS[0], NOISE_LENGTHS[1]);
        learn(&mut self.log_noise_length, libm::log(noise_length), NOISE_LENGTH_RATE);
        profile
    }

    /// Returns the factor by which the next test is wider.
    fn change_of_span(&mut self, &Profile { slope, bend, departure }: &Profile) -> f64 {
        let is_flat = departure <= CLEAR_DEPARTURE && slope + bend < FLAT;
        self.flat_tests = if is_flat { self.flat_tests + 1.0 } else { 0.0 };
        let factor = if departure > CLEAR_DEPARTURE {
            (AIMED_DEPARTURE / departure).sqrt().max(1.0 / MOST_NARROWING)
        } else if is_flat {
            FAST_WIDENING
        } else {
            SLOW_WIDENING
        };
        let is_gross_miss = departure > GROSS_DEPARTURE || self.flat_tests >= GROSS_FLAT_TESTS;
        let damping = if is_gross_miss { 1.0 } else { (UNDAMPED_TESTS / self.tests).clamp(MOST_DAMPING, 1.0) };
        libm::pow(factor, damping)
    }
}
