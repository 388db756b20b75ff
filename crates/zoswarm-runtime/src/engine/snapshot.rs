//! All that a range of agents remember between two rounds.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::migration::{Format1, missing_tally};
use zoswarm_core::round::{self, Counts, Planner, Scratch};

use super::context::RunContext;
use crate::{Error, Result};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// One record after another, in agent order.
    pub records: Vec<f64>,
    /// The queues that hold something, by agent.
    pub delayed: Vec<(usize, DelayQueue)>,
}

pub(super) fn record_len(problem: &Problem, agent: usize) -> usize {
    problem.layout().record_len(&problem.network.graph, agent)
}

impl Snapshot {
    /// The swarm before its first round, and the samples that its rule took to start.
    pub fn initial(context: &RunContext) -> Result<(Self, Counts)> {
        let problem = &*context.problem;
        let plan = Planner::start(problem);
        let mut scratch = Scratch::new(problem);
        let mut records = Vec::with_capacity((0..problem.agents.len()).map(|agent| record_len(problem, agent)).sum());
        for agent in 0..problem.agents.len() {
            let start = records.len();
            records.resize(start + record_len(problem, agent), 0.0);
            context
                .noting_samples(agent, 0, &mut scratch, |scratch| {
                    round::start(problem, &plan, agent, &mut records[start..], scratch)
                })
                .map_err(|failure| Error::Failed(failure.describe(&problem.ids)))?;
        }
        Ok((Snapshot { records, delayed: Vec::new() }, scratch.counts))
    }

    /// Today's form of a whole swarm's snapshot, or `None` if it cannot be one of `format`.
    pub fn migrated(&self, problem: &Problem, format: &Format1) -> Option<Self> {
        let agents = 0..problem.agents.len();
        let plan = Planner::start(problem);
        let mut scratch = Scratch::new(problem);
        let mut rest = &self.records[..];
        let mut new = Snapshot::default();
        for agent in agents.clone() {
            let mut record = rest.split_off(..format.record_len(agent))?[..problem.layout().width].to_vec();
            record.resize(record_len(problem, agent), 0.0);
            round::start_from_state(problem, &plan, agent, &mut record, &mut scratch).ok()?;
            new.records.extend(record);
        }
        let records: Vec<&[f64]> = new.split(problem, agents).collect();
        let queues = self.delayed.iter().map(|(agent, old)| Some((*agent, format.queue(*agent, old, &records)?)));
        new.delayed = queues.collect::<Option<_>>()?;
        rest.is_empty().then_some(new)
    }

    /// Today's form of a snapshot of format 1 whose step does not tune itself.
    pub fn with_tallies(self, problem: &Problem) -> Option<Self> {
        let missing = missing_tally(problem);
        let old_len = |agent| record_len(problem, agent) - missing;
        let mut rest = &self.records[..];
        let mut records = Vec::new();
        for agent in 0..problem.agents.len() {
            records.extend(rest.split_off(..old_len(agent))?);
            records.resize(records.len() + missing, 0.0);
        }
        rest.is_empty().then_some(Snapshot { records, delayed: self.delayed })
    }

    /// Whether this can be a snapshot of `agents`. One that came from a file or a peer is checked before use.
    pub fn fits(&self, problem: &Problem, agents: Range<usize>) -> bool {
        let queues_fit = self.delayed.iter().all(|(agent, queue)| {
            agents.contains(agent) && queue.fits(&problem.network.graph, *agent, problem.layout().message_len())
        });
        queues_fit && self.records.len() == agents.map(|agent| record_len(problem, agent)).sum::<usize>()
    }

    /// The records of `agents`, which are all those that the snapshot holds.
    pub fn split<'a>(&'a self, problem: &'a Problem, agents: Range<usize>) -> impl Iterator<Item = &'a [f64]> {
        agents.scan(0, move |start, agent| {
            let record = &self.records[*start..][..record_len(problem, agent)];
            *start += record.len();
            Some(record)
        })
    }

    /// The part of a whole swarm's snapshot that belongs to `agents`.
    pub fn part(&self, problem: &Problem, agents: Range<usize>) -> Snapshot {
        let records = self.split(problem, 0..agents.end).skip(agents.start).flatten().copied().collect();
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
