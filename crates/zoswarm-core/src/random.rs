//! Random streams keyed by seed, purpose, round and agent or link.
//!
//! No generator outlives a round. A checkpoint therefore holds no random state, and one purpose
//! can never shift another's draws.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// The generator of every draw. Named, because `StdRng` and `SmallRng` are not portable.
pub type Stream = SplitMix64;

/// What a stream is for. The numbers are part of every stored result: never change one.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Dither = 1,
    Noise = 2,
    ProbeTest = 3,
    OracleSeed = 4,
    Start = 5,
    Graph = 6,
    Schedule = 7,
    Fault = 8,
    Value = 9,
    Diagnosis = 10,
}

/// A node in the tree of streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Key(0).child(seed).child(purpose as u64)
    }

    #[inline(always)]
    pub fn child(self, index: u64) -> Self {
        // An odd multiplier other than SplitMix64's own increment, so that children are not its outputs.
        Key(Key(self.0 ^ index.wrapping_mul(0xd134_2543_de82_ef95)).stream().next_u64())
    }

    /// The child for a name, so that adding a key to a scenario moves no other key's draws.
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self, |key, byte| key.child(byte.into()))
    }

    #[inline(always)]
    pub fn stream(self) -> Stream {
        Stream::seed_from_u64(self.0)
    }

    /// One uniform draw from `[0, 1)` for each index.
    #[inline(always)]
    pub fn unit(self, index: u64) -> f64 {
        (self.child(index).0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn bits(self) -> u64 {
        self.0
    }
}
