//! All that a range of agents remember between two rounds.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::agent::{self, Mailroom, Workspace};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// One record after another, in agent order.
    pub records: Vec<f64>,
    /// The mailrooms that hold something, by agent.
    pub mail: Vec<(usize, Mailroom)>,
}

pub(super) fn record_len(problem: &Problem, agent: usize) -> usize {
    problem.layout.record_len(&problem.network.graph, agent)
}

impl Snapshot {
    /// The swarm before its first round.
    pub fn initial(problem: &Problem) -> Self {
        let (mut records, mut workspace) = (Vec::new(), Workspace::new(problem));
        for agent in 0..problem.agents.len() {
            let start = records.len();
            records.resize(start + record_len(problem, agent), 0.0);
            agent::initialise(problem, agent, &mut records[start..], &mut workspace);
        }
        Snapshot { records, mail: Vec::new() }
    }

    /// Whether this can be a snapshot of `agents`. One that came from a file or a peer is checked before use.
    pub fn fits(&self, problem: &Problem, agents: Range<usize>) -> bool {
        let mail_fits =
            self.mail.iter().all(|(agent, mailroom)| agents.contains(agent) && mailroom.fits(problem, *agent));
        mail_fits && self.records.len() == agents.map(|agent| record_len(problem, agent)).sum::<usize>()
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
        Snapshot { records, mail: self.mail.iter().filter(|(agent, _)| agents.contains(agent)).cloned().collect() }
    }

    pub(super) fn mailroom(&self, agent: usize) -> Mailroom {
        self.mail
            .binary_search_by_key(&agent, |(owner, _)| *owner)
            .map(|index| self.mail[index].1.clone())
            .unwrap_or_default()
    }
}
