//! The `actors` engine: a tokio task for each agent, and a channel from it to its neighbours.
//!
//! Each shard is a single-threaded runtime. A task is woken once a round, by its shard's barrier. It reads
//! the channels that the round's plan opens, steps, and publishes its record on its own channel.

mod barrier;
mod channel;
mod shard;
mod task;

use std::ops::Range;
use std::sync::Arc;

use tokio::sync::Semaphore;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::Counts;

use super::thread_pool::{NoShard, Shard, ThreadPool, divide};
use super::{Engine, EngineResult, Parallelism, RunContext, Snapshot};
use crate::Result;
use channel::Channels;
use shard::ActorShard;
use task::Actor;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 15_000;
/// The nanoseconds that waking a task and using its channels add to a step.
const TASK_COST: usize = 80;

/// `Own` is the shard on the caller's thread.
pub struct Actors<Own = ActorShard> {
    pool: ThreadPool<Own>,
    threads: usize,
    channels: Arc<Channels>,
}

impl Actors {
    /// Hosts `agents`, from their `snapshot` after `round`.
    pub fn start(
        context: &Arc<RunContext>,
        agents: Range<usize>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        Actors::start_with(context, agents, round, snapshot, parallelism, ThreadPool::start)
    }
}

impl Actors<NoShard> {
    /// Hosts all agents, and none on the caller's thread.
    pub(super) fn start_on_own_threads(
        context: &Arc<RunContext>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        Actors::start_with(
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

impl<Own> Actors<Own> {
    fn start_with(
        context: &Arc<RunContext>,
        agents: Range<usize>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
        start_pool: fn(Vec<MakeShard>) -> Result<ThreadPool<Own>>,
    ) -> Result<Self> {
        let channels = Arc::new(Channels::new(&context.problem, agents.clone(), round, snapshot));
        let work = context.cost(agents.clone()) + TASK_COST * agents.len();
        let threads = parallelism.threads(if context.may_block() { 1 } else { work / LEAST_WORK }, agents.len());
        let jobs = parallelism.jobs(agents.len());
        let permits = Arc::new(Semaphore::new(jobs));
        let maker = |range: Range<usize>| -> MakeShard {
            let context = context.clone();
            let permits = permits.clone();
            let channels = channels.clone();
            let own = range.map(|agent| Actor { agent, queue: snapshot.queue(agent) }).collect();
            Box::new(move || ActorShard::start(context, channels, own, permits, jobs))
        };
        let makers = divide(agents.clone(), threads).into_iter().map(maker).collect();
        Ok(Actors { pool: start_pool(makers)?, threads, channels })
    }

    /// Shows a hosted agent's record after `round`.
    pub fn read(&self, agent: usize, round: u64, read: impl FnOnce(&[f64])) {
        read(&self.channels.of(agent).after(round));
    }

    /// Puts the public record that a neighbour in another process had after `round` on its channel.
    pub fn deliver(&self, agent: usize, round: u64, record: &[f64]) {
        self.channels.remote(agent).inspect(|channel| channel.publish(round, |slot| slot.copy_from_slice(record)));
    }
}

impl<Own: Shard> Engine for Actors<Own> {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Counts> {
        self.pool.play(plan, trace)
    }

    fn threads(&self) -> usize {
        self.threads
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        self.channels.hosted().iter().for_each(|channel| visit(&channel.after(round)));
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        let mut records = Vec::new();
        self.visit(round, &mut |record| records.extend_from_slice(record))?;
        Ok(Snapshot { records, delayed: self.pool.delayed()? })
    }
}
