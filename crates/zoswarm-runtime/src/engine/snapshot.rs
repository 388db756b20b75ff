//! A snapshot holds all that a range of agents remember between two rounds, and the messages on their way to them.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::agent::Workspace;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::migration::{Format1, Rearrangement};
use zoswarm_core::round::{self, Counts};

use crate::error::{Error, Result};
use crate::samples::NewSamples;

/// This lists the queues that hold something, each with the agent that it leads to, in agent order.
pub(super) type Delayed = Vec<(usize, DelayQueue)>;

/// Copies those of `queues` that hold something. The first leads to the agent `first`.
pub(super) fn delayed_in(queues: &[DelayQueue], first: usize) -> Delayed {
    let held = (first..).zip(queues).filter(|(_, queue)| !queue.is_empty());
    held.map(|(agent, queue)| (agent, queue.clone())).collect()
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// The records follow each other in agent order.
    pub records: Vec<f64>,
    pub delayed: Delayed,
}

impl Snapshot {
    /// Returns the swarm before its first round, and how many samples its rule took to start.
    ///
    /// # Errors
    ///
    /// It fails if the rule or an oracle fails while an agent starts.
    pub fn initial(problem: &Problem) -> Result<(Self, Counts)> {
        Snapshot::initial_keeping(problem, None)
    }

    /// Does the same as [`Snapshot::initial`], for a run that may keep its `samples`.
    pub(crate) fn initial_keeping(problem: &Problem, samples: Option<&NewSamples>) -> Result<(Self, Counts)> {
        let mut workspace = Workspace::new(problem.layout());
        if samples.is_some() {
            workspace.log_samples();
        }
        let mut records = Vec::with_capacity((0..problem.agents.len()).map(|agent| problem.record_len(agent)).sum());
        for agent in 0..problem.agents.len() {
            let start = records.len();
            records.resize(start + problem.record_len(agent), 0.0);
            round::start(problem, agent, &mut records[start..], &mut workspace)
                .map_err(|failure| Error::Failed(failure.describe(&problem.ids)))?;
            if let Some(samples) = samples {
                samples.add(problem, agent, 0, workspace.sample_log());
            }
        }
        Ok((Snapshot { records, delayed: Vec::new() }, workspace.counts))
    }

    /// Makes a whole swarm that starts afresh from the states of this snapshot. Returns `None` if this cannot be one of
    /// `format`.
    pub(crate) fn restarted(&self, problem: &Problem, format: &Format1) -> Option<Self> {
        let agents = 0..problem.agents.len();
        let mut workspace = Workspace::new(problem.layout());
        let mut rest = &self.records[..];
        let mut new = Snapshot::default();
        for agent in agents.clone() {
            let mut record = rest.split_off(..format.record_len(agent))?[..problem.dimension].to_vec();
            record.resize(problem.record_len(agent), 0.0);
            round::start_from_state(problem, agent, &mut record, &mut workspace).ok()?;
            new.records.extend(record);
        }
        let records: Vec<&[f64]> = new.split(problem, agents).collect();
        let queues = self.delayed.iter().map(|(agent, old)| Some((*agent, format.queue(*agent, old, &records)?)));
        new.delayed = queues.collect::<Option<_>>()?;
        rest.is_empty().then_some(new)
    }

    /// Brings a whole swarm's snapshot of an earlier `format` into the newest. Returns `None` if it cannot be one of
    /// that format.
    pub(crate) fn rearranged(&self, problem: &Problem, format: u32) -> Option<Self> {
        let rearrangement = Rearrangement::new(problem, format);
        let mut rest = &self.records[..];
        let mut new = Snapshot::default();
        for agent in 0..problem.agents.len() {
            new.records.extend(rearrangement.record(agent, &mut rest)?);
        }
        for (agent, queue) in &self.delayed {
            new.delayed.push((*agent, rearrangement.queue(*agent, queue)?));
        }
        rest.is_empty().then_some(new)
    }

    /// Tells whether this can be a snapshot of `agents`. One that came from a file or a peer is checked before use.
    pub fn fits(&self, problem: &Problem, agents: Range<usize>) -> bool {
        let queues_fit = self.delayed.iter().all(|(agent, queue)| {
            agents.contains(agent) && queue.fits(&problem.network.graph, *agent, problem.layout().message_len())
        });
        queues_fit && self.records.len() == agents.map(|agent| problem.record_len(agent)).sum::<usize>()
    }

    /// Lists the records of `agents`, which must be all those that the snapshot holds.
    pub(super) fn split<'a>(&'a self, problem: &'a Problem, agents: Range<usize>) -> impl Iterator<Item = &'a [f64]> {
        agents.scan(0, move |start, agent| {
            let record = &self.records[*start..][..problem.record_len(agent)];
            *start += record.len();
            Some(record)
        })
    }

    /// Copies the part of a whole swarm's snapshot that belongs to `agents`.
    ///
    /// # Panics
    ///
    /// It panics if the snapshot does not [fit](Snapshot::fits) the swarm.
    pub fn part(&self, problem: &Problem, agents: Range<usize>) -> Snapshot {
        self.part_with(self.split(problem, 0..agents.end).skip(agents.start), agents)
    }

    /// Copies the part that belongs to `agents`, whose records are the next ones of `records`.
    pub(super) fn part_with<'a>(&self, records: impl Iterator<Item = &'a [f64]>, agents: Range<usize>) -> Snapshot {
        let records = records.take(agents.len()).flatten().copied().collect();
        Snapshot {
            records,
            delayed: self.delayed.iter().filter(|(agent, _)| agents.contains(agent)).cloned().collect(),
        }
    }

    pub(super) fn queue(&self, agent: usize) -> DelayQueue {
        self.delayed
            .binary_search_by_key(&agent, |(owner, _)| *owner)
            .map(|index| self.delayed[index].1.clone())
            .unwrap_or_default()
    }
}
