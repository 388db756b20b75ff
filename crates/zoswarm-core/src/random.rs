//! Random streams keyed by seed, purpose, round and agent or link.
//!
//! No generator outlives a round. A checkpoint therefore holds no random state, and one purpose
//! can never shift another's draws.

use std::convert::Infallible;

use rand::{Rng, TryRng};

/// SplitMix64, the generator of every draw. `StdRng` and `SmallRng` are not portable, and a library's
/// SplitMix64 is not inlined when seeded, which happens several times in each agent's round.
#[derive(Default)]
pub struct Stream(u64);

/// SplitMix64's increment.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

impl Stream {
    /// The stream as it was so many draws ago.
    pub(crate) fn rewound(&self, draws: u64) -> Stream {
        Stream(self.0.wrapping_sub(draws.wrapping_mul(GAMMA)))
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0 = self.0.wrapping_add(GAMMA);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Ok(mixed ^ (mixed >> 31))
    }

    #[inline(always)]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next_u64() >> 32) as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.next_u64() as u8);
        Ok(())
    }
}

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
    Rule = 11,
}

/// An odd multiplier other than SplitMix64's own increment, so that neighbouring indices give unrelated streams.
const SPREAD: u64 = 0xd134_2543_de82_ef95;

/// A node in the tree of streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Key(0).child(seed).child(purpose as u64)
    }

    #[inline(always)]
    pub fn child(self, index: u64) -> Self {
        Key(Key(self.0 ^ index.wrapping_mul(SPREAD)).stream().next_u64())
    }

    /// The child for a name, so that adding a key to a scenario moves no other key's draws.
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self, |key, byte| key.child(byte.into()))
    }

    #[inline(always)]
    pub fn stream(self) -> Stream {
        Stream(self.0)
    }

    /// An agent's stream. It is quicker than a child's, as the generator's own mixing is enough for a leaf.
    #[inline(always)]
    pub fn stream_of(self, agent: usize) -> Stream {
        Stream(self.0.wrapping_add((agent as u64).wrapping_mul(SPREAD)))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stream_is_splitmix64() {
        let mut stream = Stream(0);
        assert_eq!([stream.next_u64(), stream.next_u64()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
    }
}
