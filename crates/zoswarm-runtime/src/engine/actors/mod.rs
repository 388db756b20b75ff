//! The `actors` engine: a tokio task for each agent.
//!
//! Each shard is a single-threaded runtime. A task is woken once a round, by its shard's barrier. It reads its
//! senders' records over the links that the round's plan opens, steps, and writes its own. The records lie side by
//! side, since a tokio channel for each agent would add a lock and a copy to every message.

mod barrier;
mod shard;
mod task;

use std::ops::Range;
use std::sync::Arc;

use tokio::sync::Semaphore;

use super::records::Records;
use super::sharded::Sharded;
use super::thread_pool::{NoShard, ThreadPool, divide};
use super::{Parallelism, RunContext, Snapshot};
use crate::Result;
use shard::ActorShard;
use task::Actor;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 15_000;
/// The nanoseconds that waking a task adds to a step.
const TASK_COST: usize = 80;

pub type Actors = Sharded<ActorShard>;

impl Actors {
    /// Hosts `agents`, from their `snapshot` after `round`.
    pub fn start(
        context: &Arc<RunContext>,
        agents: Range<usize>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        Sharded::start_with(context, agents, round, snapshot, parallelism, ThreadPool::start)
    }
}

impl Sharded<NoShard> {
    /// Hosts all agents, and none on the caller's thread.
    pub(super) fn start_on_own_threads(
        context: &Arc<RunContext>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        Sharded::start_with(
            context,
            0..context.problem.agents.len(),
            round,
            snapshot,
            parallelism,
            ThreadPool::start_on_own_threads,
        )
    }
}

type MakeShard = Box<dyn FnOnce() -> Result<ActorShard> + Send>;

impl<Own> Sharded<Own> {
    fn start_with(
        context: &Arc<RunContext>,
        agents: Range<usize>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
        start_pool: fn(Vec<MakeShard>) -> Result<ThreadPool<Own>>,
    ) -> Result<Self> {
        let work = context.cost(agents.clone()) + TASK_COST * agents.len();
        let threads = parallelism.threads(if context.may_block() { 1 } else { work / LEAST_WORK }, agents.len());
        let jobs = parallelism.jobs(agents.len());
        let permits = Arc::new(Semaphore::new(jobs));
        let records = Arc::new(Records::new(&context.problem, divide(agents, threads), round, snapshot));
        let maker = |index: usize| -> MakeShard {
            let context = context.clone();
            let permits = permits.clone();
            let records = records.clone();
            let own =
                records.shards()[index].clone().map(|agent| Actor { agent, queue: snapshot.queue(agent) }).collect();
            Box::new(move || ActorShard::start(context, records, index, own, permits, jobs))
        };
        Ok(Sharded { pool: start_pool((0..threads).map(maker).collect())?, records })
    }

    /// Shows a hosted agent's record after `round`.
    pub fn read(&self, agent: usize, round: u64, read: impl FnOnce(&[f64])) {
        self.records.read(agent, round, read);
    }

    /// Takes in the public record that a neighbour in another process had after `round`.
    pub fn deliver(&self, agent: usize, round: u64, record: &[f64]) {
        self.records.deliver(agent, round, record);
    }
}
