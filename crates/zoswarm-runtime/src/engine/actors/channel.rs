//! The channels between agents.

use std::ops::Range;

use tokio::sync::watch;
use zoswarm_core::delivery::{Neighbours, Records};
use zoswarm_core::network::OpenArc;

/// An agent's records of the last two rounds. With two, it can publish round `k` while slower
/// neighbours still read round `k − 1`, and one wake-up a round is enough.
pub struct Outbox {
    rounds: [u64; 2],
    records: Box<[f64]>,
}

impl Outbox {
    pub fn awaiting(len: usize) -> Self {
        Outbox { rounds: [u64::MAX; 2], records: vec![0.0; 2 * len].into() }
    }

    pub fn new(record: &[f64], round: u64) -> Self {
        let mut outbox = Outbox::awaiting(record.len());
        outbox.store(round, record);
        outbox
    }

    #[inline(always)]
    fn store(&mut self, round: u64, record: &[f64]) {
        let parity = round as usize % 2;
        self.rounds[parity] = round;
        self.records[parity * record.len()..][..record.len()].copy_from_slice(record);
    }

    #[inline(always)]
    pub fn after(&self, round: u64) -> &[f64] {
        let parity = round as usize % 2;
        let len = self.records.len() / 2;
        assert!(self.rounds[parity] == round, "a channel holds a record of another round");
        &self.records[parity * len..][..len]
    }
}

#[inline(always)]
pub fn publish(sender: &watch::Sender<Outbox>, round: u64, record: &[f64]) {
    // No receiver waits on the channel, since the barrier wakes them. Notifying would take 75 ns instead of 6.
    sender.send_if_modified(|outbox| {
        outbox.store(round, record);
        false
    });
}

/// An agent's end of the channel on each of its incoming arcs. It can name no other.
pub struct Receivers {
    first_arc: usize,
    receivers: Box<[watch::Receiver<Outbox>]>,
}

impl Receivers {
    pub fn new(arcs: Range<usize>, subscribe: impl FnMut(usize) -> watch::Receiver<Outbox>) -> Self {
        Receivers { first_arc: arcs.start, receivers: arcs.map(subscribe).collect() }
    }

    /// The records that the neighbours had after `round`.
    pub fn after(&self, round: u64) -> impl Neighbours {
        AfterRound { receivers: self, round }
    }
}

struct AfterRound<'a> {
    receivers: &'a Receivers,
    round: u64,
}

impl Neighbours for AfterRound<'_> {
    #[inline(always)]
    fn read(&self, arc: &OpenArc, read: impl FnOnce(&[f64])) {
        let Receivers { first_arc, receivers } = self.receivers;
        read(receivers[arc.arc as usize - first_arc].borrow().after(self.round));
    }

    /// A channel is locked while it is read, and a slow oracle must not keep it so.
    #[inline(always)]
    fn in_place(&self) -> Option<&dyn Records> {
        None
    }
}
