//! The `actors` engine: a tokio task for each agent, and a tokio channel from it to its neighbours.
//!
//! Each shard is a single-threaded runtime. A task is woken once a round, by its shard's barrier. It reads
//! the channels that the round's plan opens, steps, and publishes its record on its own channel.

mod barrier;
mod channel;
mod shard;
mod task;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use tokio::sync::{Semaphore, watch};
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::Counts;

use super::thread_pool::{NoShard, Shard, ThreadPool, divide};
use super::{Engine, EngineResult, Parallelism, RunContext, Snapshot};
use crate::Result;
use channel::{Outbox, Receivers};
use shard::ActorShard;
use task::Actor;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 10_000;
/// The nanoseconds that waking a task and using its channels add to a step.
const TASK_COST: usize = 150;

/// `Own` is the shard on the caller's thread.
pub struct Actors<Own = ActorShard> {
    pool: ThreadPool<Own>,
    threads: usize,
    first: usize,
    /// The observer's end of each hosted agent's channel.
    observed: Vec<watch::Receiver<Outbox>>,
    /// The channels of neighbours that another process hosts.
    remote: HashMap<usize, watch::Sender<Outbox>>,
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
        let problem = &*context.problem;
        let graph = &context.problem.network.graph;
        let channels = snapshot.split(problem, agents.clone()).map(|record| watch::channel(Outbox::new(record, round)));
        let (senders, observed): (Vec<_>, Vec<_>) = channels.unzip();
        let mut remote = HashMap::new();
        let mut subscribe = |from: usize| match observed.get(from.wrapping_sub(agents.start)) {
            Some(channel) => channel.clone(),
            None => remote
                .entry(from)
                .or_insert_with(|| watch::Sender::new(Outbox::awaiting(problem.layout().public_len(graph, from))))
                .subscribe(),
        };
        let mut actors = agents.clone().zip(senders).map(|(agent, sender)| {
            let receivers = Receivers::new(graph.in_arcs(agent), |arc| subscribe(graph.sender(arc)));
            Actor { agent, sender, receivers, queue: snapshot.queue(agent) }
        });
        let work = context.cost(agents.clone()) + TASK_COST * agents.len();
        let threads = parallelism.threads(if context.may_block() { 1 } else { work / LEAST_WORK }, agents.len());
        let jobs = parallelism.jobs(agents.len());
        let permits = Arc::new(Semaphore::new(jobs));
        let maker = |range: Range<usize>| -> MakeShard {
            let context = context.clone();
            let permits = permits.clone();
            let own = actors.by_ref().take(range.len()).collect();
            Box::new(move || ActorShard::start(context, own, permits, jobs))
        };
        let makers = divide(agents.clone(), threads).into_iter().map(maker).collect();
        Ok(Actors { pool: start_pool(makers)?, threads, first: agents.start, observed, remote })
    }

    /// Shows a hosted agent's record after `round`.
    pub fn read(&self, agent: usize, round: u64, read: impl FnOnce(&[f64])) {
        read(self.observed[agent - self.first].borrow().after(round));
    }

    /// Puts the public record that a neighbour in another process had after `round` on its channel.
    pub fn deliver(&self, agent: usize, round: u64, record: &[f64]) {
        self.remote.get(&agent).inspect(|sender| channel::publish(sender, round, record));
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
        self.observed.iter().for_each(|channel| visit(channel.borrow().after(round)));
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        let mut records = Vec::new();
        self.visit(round, &mut |record| records.extend_from_slice(record))?;
        Ok(Snapshot { records, delayed: self.pool.delayed()? })
    }
}
