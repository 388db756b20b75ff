//! This module holds one round's messages, for a rule that drafts one for each receiver.
//!
//! Each shard writes those of its own agents. Once all have, every shard reads them where they lie.

use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use zoswarm_core::agent::{Drafts, Envelope};

pub(super) struct AllDrafts(Vec<RwLock<Block>>);

/// A block holds the messages that one shard's agents send, by sender and then by receiver.
#[derive(Default)]
pub(super) struct Block {
    agents: Range<usize>,
    /// Each agent's messages are a range of the block's.
    of_agent: Vec<Range<usize>>,
    envelopes: Vec<Envelope>,
    message_len: usize,
    numbers: Vec<f64>,
}

pub(super) struct Reader<'a>(Vec<RwLockReadGuard<'a, Block>>);

impl AllDrafts {
    pub(super) fn new(shards: &[Range<usize>]) -> Self {
        AllDrafts(
            shards.iter().map(|agents| RwLock::new(Block { agents: agents.clone(), ..Block::default() })).collect(),
        )
    }

    /// Empties a shard's block for a new round.
    pub(super) fn begin(&self, shard: usize, message_len: usize) -> RwLockWriteGuard<'_, Block> {
        let mut guard = self.0[shard].write().unwrap_or_else(PoisonError::into_inner);
        let block = &mut *guard;
        block.of_agent.resize(block.agents.len(), 0..0);
        block.envelopes.clear();
        block.message_len = message_len;
        guard
    }

    pub(super) fn read(&self) -> Reader<'_> {
        Reader(self.0.iter().map(|block| block.read().unwrap_or_else(PoisonError::into_inner)).collect())
    }
}

impl Block {
    /// Makes room for a message in each of the `envelopes` of `sender`.
    pub(super) fn add(&mut self, sender: usize, envelopes: impl Iterator<Item = Envelope>) -> Drafts<'_> {
        let first = self.envelopes.len();
        self.envelopes.extend(envelopes);
        let end = self.envelopes.len();
        self.of_agent[sender - self.agents.start] = first..end;
        if self.numbers.len() < end * self.message_len {
            self.numbers.resize(end * self.message_len, 0.0);
        }
        let numbers = &mut self.numbers[first * self.message_len..end * self.message_len];
        Drafts { envelopes: &mut self.envelopes[first..], numbers }
    }

    pub(super) fn envelopes(&self, sender: usize) -> &[Envelope] {
        &self.envelopes[self.of_agent[sender - self.agents.start].clone()]
    }
}

impl Reader<'_> {
    /// Returns the message on an arc, which must be open. It is empty if it was withheld.
    pub(super) fn message(&self, sender: usize, receiver: usize) -> &[f64] {
        let block = &self.0[self.0.partition_point(|block| block.agents.end <= sender)];
        let own = block.of_agent[sender - block.agents.start].clone();
        let found = block.envelopes[own.clone()].binary_search_by_key(&(receiver as u32), |envelope| envelope.receiver);
        let position = own.start + found.expect("the arc is open");
        if block.envelopes[position].is_withheld {
            return &[];
        }
        &block.numbers[position * block.message_len..][..block.message_len]
    }
}
