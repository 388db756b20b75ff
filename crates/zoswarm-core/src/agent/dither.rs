//! Random directions in which an agent probes its objective.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};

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
    /// `mask` is 1 at each coordinate and 0 in the padding.
    #[inline(always)]
    pub(super) fn draw(
        self,
        stream: &mut Stream,
        dimension: usize,
        mask: &[f64],
        direction: &mut [f64],
        dual: &mut [f64],
    ) {
        let (low, high) = match self {
            Dither::Sphere => {
                on_sphere(stream, dimension, direction);
                return vector::update(dual, direction, |_, u| dimension as f64 * u);
            }
            Dither::Rademacher => (1.0, 1.0),
            Dither::SplitUniform { low, high } => (low, high),
        };
        let spread = (high - low) / (1u64 << 31) as f64;
        for block in direction.as_chunks_mut::<LANES>().0 {
            let (a, b) = (stream.next_u64(), stream.next_u64());
            *block = [a as i32, (a >> 32) as i32, b as i32, (b >> 32) as i32].map(|bits| {
                let centred = f64::from(bits) + 0.5;
                centred * spread + low.copysign(centred)
            });
        }
        vector::combine(dual, mask, direction, |mask, delta| mask / delta);
        vector::update(direction, mask, |delta, mask| delta * mask);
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
    direction.fill(0.0);
    direction[..dimension].iter_mut().for_each(|value| *value = StandardNormal.sample(stream));
    vector::scale(direction, 1.0 / vector::norm(direction).max(f64::MIN_POSITIVE));
}
