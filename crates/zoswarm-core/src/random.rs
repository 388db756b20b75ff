//! Random streams, which are keyed by seed, purpose, round and agent or link.
//!
//! No generator outlives a round. A checkpoint therefore holds no random state, and one purpose
//! can never shift another's draws.

use std::convert::Infallible;

use rand::{Rng, TryRng};

/// Every draw comes from this generator, which is SplitMix64. `StdRng` and `SmallRng` are not portable, and a library's
/// SplitMix64 is not inlined when seeded, which happens several times in each agent's round.
#[derive(Default)]
pub struct Stream(u64);

/// SplitMix64 adds this to its state for each draw.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

impl Stream {
    /// Returns the stream as it was so many draws ago.
    pub(crate) fn rewound(&self, draws: u64) -> Stream {
        Stream(self.0.wrapping_sub(draws.wrapping_mul(GAMMA)))
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0 = self.0.wrapping_add(GAMMA);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Ok(mixed ^ (mixed >> 31))
    }

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next_u64() >> 32) as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.next_u64() as u8);
        Ok(())
    }
}

/// Says what a stream is for. The numbers are part of every stored result: never change one.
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
    Observer = 12,
}

/// An index is multiplied by this. It is odd and unlike `GAMMA`, so that neighbouring indices give unrelated streams.
const SPREAD: u64 = 0xd134_2543_de82_ef95;

/// A node in the tree of streams. A path such as seed, purpose, round and agent leads to each stream.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Key(0).child(seed).child(purpose as u64)
    }

    #[inline]
    pub fn child(self, index: u64) -> Self {
        Key(Key(self.0 ^ index.wrapping_mul(SPREAD)).stream().next_u64())
    }

    /// Returns the child for a name, so that adding a key to a scenario moves no other key's draws.
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self, |key, byte| key.child(byte.into()))
    }

    #[inline]
    pub fn stream(self) -> Stream {
        Stream(self.0)
    }

    /// Returns an agent's stream. It is quicker than a child's, as the generator's own mixing is enough for a leaf.
    #[inline]
    pub fn stream_of(self, agent: usize) -> Stream {
        Stream(self.0.wrapping_add((agent as u64).wrapping_mul(SPREAD)))
    }

    /// Returns one uniform draw from `[0, 1)` for each index.
    #[inline]
    pub fn unit(self, index: u64) -> f64 {
        (self.child(index).0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub(crate) fn bits(self) -> u64 {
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
