//! A dither draws the random direction `Δ` along which an agent samples its objective.
//!
//! Each direction has a dual `Δ*` with `E[Δ* Δᵀ] = I`, so that the slope along `Δ` times `Δ*` is the gradient in the
//! mean. On the unit sphere in `m` dimensions the dual is `mΔ`. Where the coordinates are drawn one by one, as in the
//! published method, it is `1/Δ` in each coordinate.

use rand::Rng;
use zoswarm_document::keys::{Entry, Registry, Section, Type, key};
use zoswarm_document::{Field, Result};

use crate::draw;
use crate::random::Stream;
use crate::vector::{Arithmetic, Vector};

type ReadLaw = fn(&Field) -> Result<Law>;

const SPHERE: Entry<ReadLaw> = Entry {
    name: "sphere",
    help: "Uniform on the unit sphere; unbiased at kinks",
    keys: &[],
    read: |_| Ok(Law::Sphere),
};

static DITHERS: Registry<ReadLaw> = Registry(&[
    SPHERE,
    Entry {
        name: "rademacher",
        help: "Each coordinate is +1 or −1",
        keys: &[],
        read: |_| Ok(Law::SplitUniform { low: 1.0, high: 1.0 }),
    },
    Entry {
        name: "split-uniform",
        help: "Each coordinate has a random sign and a size from low to high",
        keys: &[
            key("low", Type::Number, "The least size; 0.5 by default"),
            key("high", Type::Number, "The greatest size; 1 by default"),
        ],
        read: read_split_uniform,
    },
]);

pub(crate) static SECTION: Section = Section::with_kinds(&DITHERS, &[]);

#[derive(Clone, Copy, PartialEq)]
enum Law {
    Sphere,
    /// Each coordinate is uniform on `[−high, −low] ∪ [low, high]`.
    SplitUniform {
        low: f64,
        high: f64,
    },
}

fn read_split_uniform(table: &Field) -> Result<Law> {
    let low = table.or("low", 0.5, Field::positive)?;
    let high = table.or("high", 1.0, Field::positive)?;
    if low <= high { Ok(Law::SplitUniform { low, high }) } else { Err(table.error("has `low` above `high`")) }
}

pub(crate) struct Dither {
    pub name: &'static str,
    law: Law,
    dimension: usize,
}

impl Dither {
    /// Reads the `dither` of the `[algorithm]` table. It fails if that is not a valid one.
    pub(crate) fn read(algorithm: &Field, dimension: usize) -> Result<Self> {
        let entry = algorithm.or("dither", &SPHERE, |table| table.entry(&SECTION, &DITHERS))?;
        Ok(Dither { name: entry.name, law: (entry.read)(&algorithm.table_or_empty("dither"))?, dimension })
    }

    pub(super) fn sphere(dimension: usize) -> Self {
        Dither { name: SPHERE.name, law: Law::Sphere, dimension }
    }

    pub(super) fn draw(&self, stream: &mut Stream) -> Vector {
        let mut direction = Vector::zeros(self.dimension);
        match self.law {
            Law::Sphere => fill_on_sphere(&mut direction, stream),
            Law::SplitUniform { low, high } => fill_split_uniform(&mut direction, stream, low, high),
        }
        direction
    }

    /// Returns the vector that turns the slope along a drawn `direction` into a gradient estimate.
    pub(super) fn dual(&self, direction: &Vector) -> Vector {
        match self.law {
            Law::Sphere => self.dimension as f64 * direction,
            Law::SplitUniform { .. } => Vector::from_each(direction, |delta| 1.0 / delta),
        }
    }

    /// Returns the greatest length that a direction can have.
    pub(crate) fn reach(&self) -> f64 {
        match self.law {
            Law::Sphere => 1.0,
            Law::SplitUniform { high, .. } => high * (self.dimension as f64).sqrt(),
        }
    }

    pub(crate) fn is_biased_at_kinks(&self) -> bool {
        match self.law {
            Law::Sphere => false,
            Law::SplitUniform { .. } => true,
        }
    }
}

/// A vector of normal draws points in every direction with the same chance.
fn fill_on_sphere(direction: &mut [f64], stream: &mut Stream) {
    draw::fill_normal(direction, stream);
    direction.scale(1.0 / direction.norm().max(f64::MIN_POSITIVE));
}

/// Each coordinate takes one of 2¹⁶ evenly spaced values, so one draw of 64 bits serves four of them.
fn fill_split_uniform(direction: &mut [f64], stream: &mut Stream, low: f64, high: f64) {
    const LEVELS_ON_EACH_SIDE: f64 = 32_768.0;
    let spacing = (high - low) / LEVELS_ON_EACH_SIDE;
    let mut draw_four = || {
        let bits = stream.next_u64();
        let levels = [0, 16, 32, 48].map(|shift| f64::from((bits >> shift) as i16) + 0.5);
        levels.map(|level| level * spacing + low.copysign(level))
    };
    let (fours, rest) = direction.as_chunks_mut();
    fours.fill_with(&mut draw_four);
    if !rest.is_empty() {
        rest.assign(&draw_four()[..rest.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_times_the_dual_is_the_gradient_in_the_mean() {
        const DRAWS: usize = 40_000;
        let gradient = [1.0, -2.0, 0.5];
        for law in [Law::Sphere, Law::SplitUniform { low: 0.5, high: 1.0 }] {
            let dither = Dither { name: "", law, dimension: 3 };
            let mut stream = Stream::default();
            let mut mean = Vector::zeros(3);
            for _ in 0..DRAWS {
                let direction = dither.draw(&mut stream);
                assert!(direction.norm() <= dither.reach() + 1e-15);
                mean += direction.dot(&gradient) / DRAWS as f64 * dither.dual(&direction);
            }
            assert!(mean.distance(&gradient) < 0.05, "{mean:?}");
        }
    }
}
