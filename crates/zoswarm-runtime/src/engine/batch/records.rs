//! This module keeps the agents' records of the last two rounds, side by side in one block for each shard.
//!
//! In round `k` each shard writes its own block of `k`, and all read the blocks of `k − 1`, which do not change. So a
//! message is read where it lies, with no lock or copy of its own.

use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use smallvec::SmallVec;
use zoswarm_core::Problem;

use crate::engine::snapshot::Snapshot;

type Numbers = Arc<Vec<f64>>;

struct Block {
    /// Record `i` lies between the offsets `i` and `i + 1`.
    offsets: Vec<usize>,
    /// Even rounds write the first version, and odd rounds the second.
    by_parity: [RwLock<Version>; 2],
}

/// A version is a block's numbers after one round.
struct Version {
    round: Option<u64>,
    numbers: Numbers,
}

impl Block {
    fn of_zeros(lens: impl Iterator<Item = usize>) -> Self {
        let mut offsets = vec![0];
        let mut total = 0;
        for len in lens {
            total += len;
            offsets.push(total);
        }
        let zeros = || RwLock::new(Version { round: None, numbers: Arc::new(vec![0.0; total]) });
        Block { offsets, by_parity: [zeros(), zeros()] }
    }

    fn with_parity_of(&self, round: u64) -> RwLockReadGuard<'_, Version> {
        self.by_parity[round as usize % 2].read().unwrap_or_else(PoisonError::into_inner)
    }

    fn after(&self, round: u64) -> Numbers {
        let version = self.with_parity_of(round);
        assert!(version.round == Some(round), "the records are those of another round");
        version.numbers.clone()
    }

    /// Lends the numbers of `round` to `write`. It copies nothing, since no one still holds those of two rounds before.
    fn write(&self, round: u64, write: impl FnOnce(&mut [f64])) {
        let mut version = self.by_parity[round as usize % 2].write().unwrap_or_else(PoisonError::into_inner);
        version.round = Some(round);
        write(Arc::make_mut(&mut version.numbers).as_mut_slice());
    }

    #[inline]
    fn range(&self, position: usize) -> Range<usize> {
        self.offsets[position]..self.offsets[position + 1]
    }
}

pub(super) struct Records {
    shards: Vec<Range<usize>>,
    /// Each shard has one block.
    blocks: Vec<Block>,
}

/// This keeps all blocks readable as one round left them.
pub(super) struct Held(SmallVec<[Numbers; 2]>);

impl Records {
    /// The `shards` follow each other, and `snapshot` is that of their agents after `round`.
    pub(super) fn new(problem: &Problem, shards: Vec<Range<usize>>, round: u64, snapshot: &Snapshot) -> Self {
        let mut blocks = Vec::new();
        let mut rest = &snapshot.records[..];
        for agents in &shards {
            let block = Block::of_zeros(agents.clone().map(|agent| problem.record_len(agent)));
            let own;
            (own, rest) = rest.split_at(block.offsets[agents.len()]);
            block.write(round, |numbers| numbers.copy_from_slice(own));
            blocks.push(block);
        }
        Records { shards, blocks }
    }

    /// Returns the block of an agent's record, and the record's range in it.
    #[inline(never)]
    fn locate(&self, agent: usize) -> (usize, Range<usize>) {
        let shard = self.shards.partition_point(|agents| agents.end <= agent);
        (shard, self.blocks[shard].range(agent - self.shards[shard].start))
    }

    /// Shows each agent's record after `round`, in order.
    pub(super) fn visit(&self, round: u64, visit: &mut dyn FnMut(&[f64])) {
        for block in &self.blocks {
            let numbers = block.after(round);
            for bounds in block.offsets.windows(2) {
                visit(&numbers[bounds[0]..bounds[1]]);
            }
        }
    }

    pub(super) fn copy_block(&self, shard: usize, round: u64) -> Vec<f64> {
        self.blocks[shard].after(round).to_vec()
    }

    pub(super) fn hold(&self, round: u64) -> Held {
        let mut held = SmallVec::new();
        for block in &self.blocks {
            held.push(block.with_parity_of(round).numbers.clone());
        }
        Held(held)
    }

    /// Lends a shard's block of `round` to `write`.
    pub(super) fn write_block(&self, shard: usize, round: u64, write: impl FnOnce(&mut [f64])) {
        self.blocks[shard].write(round, write);
    }

    #[inline]
    pub(super) fn reader<'a>(&'a self, shard: usize, held: &'a Held) -> Reader<'a> {
        let offsets = &self.blocks[shard].offsets;
        Reader { first: self.shards[shard].start, offsets, own: &held.0[shard], records: self, held }
    }
}

/// The agents of one shard find the records of the round before through this. Their own block is the quickest to reach.
pub(super) struct Reader<'a> {
    first: usize,
    offsets: &'a [usize],
    own: &'a [f64],
    records: &'a Records,
    held: &'a Held,
}

impl<'a> Reader<'a> {
    /// Returns where the record of one of the shard's agents is in its block, which is the same in every round.
    #[inline]
    pub(super) fn range(&self, agent: usize) -> Range<usize> {
        self.offsets[agent - self.first]..self.offsets[agent - self.first + 1]
    }

    #[inline]
    pub(super) fn record(&self, agent: usize) -> &'a [f64] {
        if let Some(&[start, end, ..]) = self.offsets.get(agent.wrapping_sub(self.first)..) {
            return &self.own[start..end];
        }
        let (block, range) = self.records.locate(agent);
        &self.held.0[block][range]
    }
}
