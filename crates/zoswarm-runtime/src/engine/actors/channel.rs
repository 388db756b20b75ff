//! The channels between agents.

use std::collections::HashMap;
use std::ops::{Deref, Range};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use zoswarm_core::Problem;

use crate::engine::Snapshot;

/// From one agent to its neighbours. It holds the agent's records of two rounds, so that the agent writes round `k`
/// while they read round `k − 1` where it lies. No one waits for a lock, and one wake-up a round is enough.
pub struct Channel([RwLock<Slot>; 2]);

struct Slot {
    round: Option<u64>,
    record: Box<[f64]>,
}

/// A record that stays in its channel while it is read.
pub struct Received<'a>(RwLockReadGuard<'a, Slot>);

impl Deref for Received<'_> {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0.record
    }
}

impl Channel {
    fn empty(len: usize) -> Self {
        Channel([(); 2].map(|()| RwLock::new(Slot { round: None, record: vec![0.0; len].into() })))
    }

    /// Has `write` fill in the record after `round`.
    #[inline(always)]
    pub fn publish(&self, round: u64, write: impl FnOnce(&mut [f64])) {
        let mut slot = self.0[round as usize % 2].write().unwrap_or_else(PoisonError::into_inner);
        slot.round = Some(round);
        write(&mut slot.record);
    }

    #[inline(always)]
    pub fn after(&self, round: u64) -> Received<'_> {
        let slot = self.0[round as usize % 2].read().unwrap_or_else(PoisonError::into_inner);
        assert!(slot.round == Some(round), "a channel holds a record of another round");
        Received(slot)
    }
}

/// Those of the agents that a process hosts, side by side, and of their neighbours in other processes.
pub struct Channels {
    first: usize,
    hosted: Box<[Channel]>,
    remote: HashMap<usize, Channel>,
}

impl Channels {
    /// With the records that `agents` have in their `snapshot` after `round`.
    pub fn new(problem: &Problem, agents: Range<usize>, round: u64, snapshot: &Snapshot) -> Self {
        let holding = |record: &[f64]| {
            let channel = Channel::empty(record.len());
            channel.publish(round, |slot| slot.copy_from_slice(record));
            channel
        };
        let mut hosted = Vec::with_capacity(agents.len());
        hosted.extend(snapshot.split(problem, agents.clone()).map(holding));
        let graph = &problem.network.graph;
        let senders = agents.clone().flat_map(|agent| graph.in_arcs(agent)).map(|arc| graph.sender(arc));
        let mut remote = HashMap::new();
        for sender in senders.filter(|sender| !agents.contains(sender)) {
            remote.entry(sender).or_insert_with(|| Channel::empty(problem.layout().public_len(graph, sender)));
        }
        Channels { first: agents.start, hosted: hosted.into(), remote }
    }

    /// `agent` is hosted, or sends to one that is.
    #[inline(always)]
    pub fn of(&self, agent: usize) -> &Channel {
        self.hosted.get(agent.wrapping_sub(self.first)).unwrap_or_else(|| &self.remote[&agent])
    }

    pub fn hosted(&self) -> &[Channel] {
        &self.hosted
    }

    pub fn remote(&self, agent: usize) -> Option<&Channel> {
        self.remote.get(&agent)
    }
}
