//! Random directions in which an agent probes its objective.

use rand::Rng;
use zoswarm_document::keys::{Entry, Registry, Section, Type, key};
use zoswarm_document::{Field, Result};

use crate::random::Stream;
use crate::vector::{LANES, Width};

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
    /// For the last block of a padded vector: all bits of a coordinate, and none of the padding.
    last_block: [u64; LANES],
}

impl Dither {
    /// Reads the `dither` of the `[algorithm]` table.
    pub fn read(algorithm: &Field, dimension: usize) -> Result<Self> {
        let entry = algorithm.or("dither", &SPHERE, |table| table.entry(&SECTION, &DITHERS))?;
        Ok(Dither::new(entry.name, (entry.read)(&algorithm.table_or_empty("dither"))?, dimension))
    }

    fn new(name: &'static str, law: Law, dimension: usize) -> Self {
        let last_block = std::array::from_fn(|lane| if lane <= (dimension - 1) % LANES { u64::MAX } else { 0 });
        Dither { name, law, dimension, last_block }
    }

    /// Draws a `direction`, and the `dual` that turns a slope along it into a gradient estimate.
    #[inline(always)]
    pub fn draw(&self, width: impl Width, stream: &mut Stream, direction: &mut [f64], dual: &mut [f64]) {
        match self.law {
            Law::Sphere => {
                on_sphere(width, stream, self.dimension, direction);
                let dimension = self.dimension as f64;
                width.update(dual, direction, |_, u| dimension * u);
            }
            Law::SplitUniform { low, high } => {
                split_uniform(width, stream, low, high, direction);
                width.update(dual, direction, |_, delta| 1.0 / delta);
                self.clear_padding(width, direction);
                self.clear_padding(width, dual);
            }
        }
    }

    #[inline(always)]
    fn clear_padding(&self, width: impl Width, padded: &mut [f64]) {
        let block = &mut width.of_mut(padded)[width.blocks() - 1];
        *block = std::array::from_fn(|lane| f64::from_bits(block[lane].to_bits() & self.last_block[lane]));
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
pub fn on_sphere(width: impl Width, stream: &mut Stream, dimension: usize, direction: &mut [f64]) {
    width.of_mut(direction)[width.blocks() - 1] = [0.0; LANES];
    crate::draw::fill_normal(stream, &mut direction[..dimension]);
    width.scale(direction, 1.0 / width.norm(direction).max(f64::MIN_POSITIVE));
}

/// One draw serves four coordinates, each of which takes one of 65,536 evenly spaced values.
#[inline(always)]
fn split_uniform(width: impl Width, stream: &mut Stream, low: f64, high: f64, direction: &mut [f64]) {
    let spacing = (high - low) / 32768.0;
    for block in width.of_mut(direction) {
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
    use crate::vector::{self, ConstWidth};

    #[test]
    fn a_slope_times_the_dual_is_the_gradient_in_the_mean() {
        const DRAWS: usize = 40_000;
        let gradient = [1.0, -2.0, 0.5, 0.0];
        for law in [Law::Sphere, Law::SplitUniform { low: 0.5, high: 1.0 }] {
            let dither = Dither::new("", law, 3);
            let mut stream = Stream::default();
            let [mut direction, mut dual, mut mean] = [[0.0; 4]; 3];
            for _ in 0..DRAWS {
                dither.draw(ConstWidth::<1>, &mut stream, &mut direction, &mut dual);
                assert!(vector::norm(&direction) <= dither.reach() + 1e-15 && direction[3] == 0.0 && dual[3] == 0.0);
                vector::add_scaled(&mut mean, vector::dot(&gradient, &direction) / DRAWS as f64, &dual);
            }
            assert!(vector::distance(&mean, &gradient) < 0.05, "{mean:?}");
        }
    }
}
