//! This module holds one round's messages, for a rule that drafts one for each receiver.
//!
//! Each shard writes those of its own agents. Once all have, every shard reads them where they lie.

use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

pub(super) struct Drafts(Vec<RwLock<Block>>);

/// A block holds the messages that one shard's agents send, by sender and then by receiver.
#[derive(Default)]
pub(super) struct Block {
    agents: Range<usize>,
    /// Each agent's messages are a range of the block's.
    of_agent: Vec<Range<usize>>,
    /// Each message has its sender's number for the link in `links`, and its receiver in `receivers`.
    links: Vec<u32>,
    receivers: Vec<u32>,
    message_len: usize,
    numbers: Vec<f64>,
}

pub(super) struct Reader<'a>(Vec<RwLockReadGuard<'a, Block>>);

impl Drafts {
    pub(super) fn new(shards: &[Range<usize>]) -> Self {
        Drafts(shards.iter().map(|agents| RwLock::new(Block { agents: agents.clone(), ..Block::default() })).collect())
    }

    /// Empties a shard's block for a new round.
    pub(super) fn begin(&self, shard: usize, message_len: usize) -> RwLockWriteGuard<'_, Block> {
        let mut guard = self.0[shard].write().unwrap_or_else(PoisonError::into_inner);
        let block = &mut *guard;
        block.of_agent.resize(block.agents.len(), 0..0);
        block.links.clear();
        block.receivers.clear();
        block.message_len = message_len;
        guard
    }

    pub(super) fn read(&self) -> Reader<'_> {
        Reader(self.0.iter().map(|block| block.read().unwrap_or_else(PoisonError::into_inner)).collect())
    }
}

impl Block {
    /// Makes room for a message on each `(link, receiver)` that is `open`. Returns those links, and the room.
    pub(super) fn add(&mut self, sender: usize, open: impl Iterator<Item = (u32, u32)>) -> (&[u32], &mut [f64]) {
        let first = self.links.len();
        for (link, receiver) in open {
            self.links.push(link);
            self.receivers.push(receiver);
        }
        let end = self.links.len();
        self.of_agent[sender - self.agents.start] = first..end;
        if self.numbers.len() < end * self.message_len {
            self.numbers.resize(end * self.message_len, 0.0);
        }
        (&self.links[first..], &mut self.numbers[first * self.message_len..end * self.message_len])
    }
}

impl Reader<'_> {
    /// Returns the message on an arc, which must be open.
    pub(super) fn message(&self, sender: usize, receiver: usize) -> &[f64] {
        let block = &self.0[self.0.partition_point(|block| block.agents.end <= sender)];
        let own = block.of_agent[sender - block.agents.start].clone();
        let position = block.receivers[own.clone()].binary_search(&(receiver as u32)).expect("the arc is open");
        &block.numbers[(own.start + position) * block.message_len..][..block.message_len]
    }
}
