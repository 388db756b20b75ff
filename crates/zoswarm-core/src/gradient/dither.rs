//! Random directions in which an agent probes its objective.

use rand::Rng;
use zoswarm_document::keys::{Entry, Registry, Section, Type, key};
use zoswarm_document::{Field, Result};

use crate::random::Stream;
use crate::vector::{self, LANES};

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

pub static SECTION: Section = Section::with_kinds(&DITHERS, &[]);

#[derive(Clone, Copy, PartialEq)]
enum Law {
    Sphere,
    /// Each coordinate uniform on `[−high, −low] ∪ [low, high]`.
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

pub struct Dither {
    pub name: &'static str,
    law: Law,
    dimension: usize,
}

impl Dither {
    /// Reads the `dither` of the `[algorithm]` table.
    pub fn read(algorithm: &Field, dimension: usize) -> Result<Self> {
        let entry = algorithm.or("dither", &SPHERE, |table| table.entry(&SECTION, &DITHERS))?;
        Ok(Dither { name: entry.name, law: (entry.read)(&algorithm.table_or_empty("dither"))?, dimension })
    }

    /// Draws a `direction`, and the `dual` that turns a slope along it into a gradient estimate.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, direction: &mut [f64], dual: &mut [f64]) {
        match self.law {
            Law::Sphere => {
                on_sphere(stream, self.dimension, direction);
                vector::update(dual, direction, |_, u| self.dimension as f64 * u);
            }
            Law::SplitUniform { low, high } => {
                split_uniform(stream, low, high, direction);
                vector::update(dual, direction, |_, delta| 1.0 / delta);
                vector::clear_padding(direction, self.dimension);
                vector::clear_padding(dual, self.dimension);
            }
        }
    }

    /// The greatest length of a direction.
    pub fn reach(&self) -> f64 {
        match self.law {
            Law::Sphere => 1.0,
            Law::SplitUniform { high, .. } => high * (self.dimension as f64).sqrt(),
        }
    }

    pub fn is_biased_at_kinks(&self) -> bool {
        match self.law {
            Law::Sphere => false,
            Law::SplitUniform { .. } => true,
        }
    }
}

#[inline(always)]
pub fn on_sphere(stream: &mut Stream, dimension: usize, direction: &mut [f64]) {
    for (i, value) in direction.iter_mut().enumerate() {
        *value = if i < dimension { crate::draw::normal(stream) } else { 0.0 };
    }
    vector::scale(direction, 1.0 / vector::norm(direction).max(f64::MIN_POSITIVE));
}

/// One draw serves four coordinates, each of which takes one of 65,536 evenly spaced values.
#[inline(always)]
fn split_uniform(stream: &mut Stream, low: f64, high: f64, direction: &mut [f64]) {
    let spacing = (high - low) / 32768.0;
    for block in direction.as_chunks_mut::<LANES>().0 {
        // Read from memory, the four parts are widened by one instruction.
        let bytes = std::hint::black_box(stream.next_u64().to_le_bytes());
        *block = std::array::from_fn(|lane| {
            let level = f64::from(i16::from_le_bytes([bytes[2 * lane], bytes[2 * lane + 1]])) + 0.5;
            level * spacing + low.copysign(level)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_times_the_dual_is_the_gradient_in_the_mean() {
        const DRAWS: usize = 40_000;
        let gradient = [1.0, -2.0, 0.5, 0.0];
        for law in [Law::Sphere, Law::SplitUniform { low: 0.5, high: 1.0 }] {
            let dither = Dither { name: "", law, dimension: 3 };
            let mut stream = Stream::default();
            let [mut direction, mut dual, mut mean] = [[0.0; 4]; 3];
            for _ in 0..DRAWS {
                dither.draw(&mut stream, &mut direction, &mut dual);
                assert!(vector::norm(&direction) <= dither.reach() + 1e-15 && direction[3] == 0.0 && dual[3] == 0.0);
                vector::add_scaled(&mut mean, vector::dot(&gradient, &direction) / DRAWS as f64, &dual);
            }
            assert!(vector::distance(&mean, &gradient) < 0.05, "{mean:?}");
        }
    }
}
