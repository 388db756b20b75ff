//! Random directions in which an agent probes its objective.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};

use super::Turn;
use crate::random::Stream;
use crate::vector::{self, LANES};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dither {
    /// Uniform on the unit sphere. The only one that is unbiased at kinks.
    Sphere,
    Rademacher,
    /// Each coordinate uniform on `[−high, −low] ∪ [low, high]`.
    SplitUniform {
        low: f64,
        high: f64,
    },
}

impl Dither {
    /// Draws a `direction`, and the `dual` that turns a slope along it into a gradient estimate.
    #[inline(always)]
    pub(super) fn draw(self, turn: &Turn, direction: &mut [f64], dual: &mut [f64]) {
        let (layout, mut stream) = (&turn.problem.layout, turn.plan.dither_key.stream_of(turn.agent));
        let (low, high) = match self {
            Dither::Sphere => {
                on_sphere(&mut stream, layout.dimension, direction);
                return vector::update(dual, direction, |_, u| layout.dimension as f64 * u);
            }
            Dither::Rademacher => (1.0, 1.0),
            Dither::SplitUniform { low, high } => (low, high),
        };
        // One draw serves four coordinates, each of which takes one of 65,536 evenly spaced values.
        let spread = (high - low) / 32768.0;
        for block in direction.as_chunks_mut::<LANES>().0 {
            // Read from memory, the four parts are widened by one instruction.
            let bytes = std::hint::black_box(stream.next_u64().to_le_bytes());
            *block = std::array::from_fn(|lane| f64::from(i16::from_le_bytes([bytes[2 * lane], bytes[2 * lane + 1]])));
        }
        vector::update(direction, &layout.mask, |level, _| (level + 0.5) * spread + low.copysign(level + 0.5));
        vector::combine(dual, &layout.mask, direction, |mask, delta| mask / delta);
        vector::update(direction, &layout.mask, |delta, mask| delta * mask);
    }

    /// The greatest length of a direction.
    pub(super) fn reach(self, dimension: usize) -> f64 {
        match self {
            Dither::Sphere => 1.0,
            Dither::Rademacher => (dimension as f64).sqrt(),
            Dither::SplitUniform { high, .. } => high * (dimension as f64).sqrt(),
        }
    }
}

#[inline(always)]
pub(super) fn on_sphere(stream: &mut Stream, dimension: usize, direction: &mut [f64]) {
    for (i, value) in direction.iter_mut().enumerate() {
        *value = if i < dimension { StandardNormal.sample(stream) } else { 0.0 };
    }
    vector::scale(direction, 1.0 / vector::norm(direction).max(f64::MIN_POSITIVE));
}
