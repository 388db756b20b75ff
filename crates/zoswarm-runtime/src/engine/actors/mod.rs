//! The `actors` engine has a tokio task for each agent, which owns that agent and talks only over channels.
//!
//! ```text
//! task i ─► gate of i → j ─┬────────────────────────────────► channel of j ─► task j
//!                          └─► link: loses, holds, changes ─┘
//! ```
//!
//! Each shard is a single-threaded runtime. A round has two halves, and a barrier across all shards ends each:
//!
//! 1. The scheduler sets every gate, and every task sends a message through each of its gates that is open.
//! 2. The links pass on what gets through, and every task empties its channel and steps.
//!
//! Each agent has one `mpsc` channel. Of the kinds that can carry a different message to each neighbour, that is the
//! quickest; `docs/performance.md` has the figures.

mod agent;
mod barrier;
mod gate;
mod links;
mod message;
mod shard;
mod task;
mod wiring;

use std::ops::Range;
use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio::sync::mpsc::UnboundedReceiver;
use zoswarm_core::plan::RoundPlan;

use super::context::RunContext;
use super::interface::{Engine, EngineResult, Played};
use super::parallelism::Parallelism;
use super::round::Round;
use super::snapshot::Snapshot;
use super::thread_pool::{NoShard, Shard, ThreadPool, divide};
use crate::error::Result;
pub use message::Crossing;
use message::{Addressed, Message};
use shard::{ActorShard, Oracles};
use wiring::{LinkSenders, Wiring};

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 25_000;
/// Waking a task twice adds about this many nanoseconds to a step.
const TASK_COST: usize = 100;
/// One message through a channel takes about this many nanoseconds.
const MESSAGE_COST: usize = 40;

/// This engine runs the tasks of a range of agents. `Own` is the shard on the caller's thread.
pub struct Actors<Own = ActorShard> {
    context: Arc<RunContext>,
    hosted: Range<usize>,
    pool: ThreadPool<Own>,
    /// Messages from another process enter the links here.
    links: LinkSenders,
    /// Messages for another process wait here, once they have passed their gates.
    leaving: UnboundedReceiver<Addressed>,
}

type MakeShard = Box<dyn FnOnce() -> Result<ActorShard> + Send>;

impl Actors {
    /// Hosts `agents`, from their `snapshot`.
    ///
    /// # Errors
    ///
    /// It fails if a thread or its runtime cannot be started.
    ///
    /// # Panics
    ///
    /// It panics if the snapshot does not [fit](Snapshot::fits) those agents.
    pub fn start(
        context: &Arc<RunContext>,
        agents: Range<usize>,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        Actors::start_with(context, agents, snapshot, parallelism, ThreadPool::start)
    }
}

impl Actors<NoShard> {
    /// Hosts all agents, and none on the caller's thread.
    pub(super) fn start_on_own_threads(
        context: &Arc<RunContext>,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        let agents = 0..context.problem.agents.len();
        Actors::start_with(context, agents, snapshot, parallelism, ThreadPool::start_on_own_threads)
    }
}

impl<Own: Shard> Actors<Own> {
    fn start_with(
        context: &Arc<RunContext>,
        hosted: Range<usize>,
        snapshot: &Snapshot,
        parallelism: Parallelism,
        start_pool: fn(Vec<MakeShard>, usize) -> Result<ThreadPool<Own>>,
    ) -> Result<Self> {
        let problem = &*context.problem;
        let arcs = problem.network.arcs_in_a_round() / problem.agents.len() * hosted.len();
        let work = context.cost(hosted.clone()) + TASK_COST * hosted.len() + MESSAGE_COST * arcs;
        let threads = parallelism.threads(if context.may_block() { 1 } else { work / LEAST_WORK }, hosted.len());
        let jobs = parallelism.jobs(hosted.len());
        let stack = context.stack_size();
        let oracles = Oracles { jobs, stack, permits: Arc::new(Semaphore::new(jobs)) };

        let (wiring, receivers, leaving) = Wiring::new(divide(hosted.clone(), threads));
        let wiring = Arc::new(wiring);
        let mut records = snapshot.split(problem, hosted.clone());
        let mut makers: Vec<MakeShard> = Vec::new();
        for receivers in receivers {
            let part = snapshot.part_with(records.by_ref(), receivers.agents.clone());
            let context = context.clone();
            let wiring = wiring.clone();
            let oracles = oracles.clone();
            makers.push(Box::new(move || ActorShard::start(context, wiring, receivers, part, oracles)));
        }
        let links = wiring.links.clone();
        Ok(Actors { context: context.clone(), hosted, pool: start_pool(makers, stack)?, links, leaving })
    }

    /// Plays the first half of a round, in which every agent sends.
    ///
    /// # Errors
    ///
    /// It fails if an agent does, or if a thread of the engine has stopped. Even then each open arc to another process
    /// has a message that is leaving.
    pub fn send(&mut self, plan: &Arc<RoundPlan>) -> EngineResult<Round> {
        let round = self.context.round(plan);
        self.pool.send(&round)?;
        Ok(round)
    }

    /// Takes the messages of the first half whose receivers another process hosts, by sender and then by receiver.
    pub fn take_leaving(&mut self) -> Vec<Crossing> {
        let mut leaving = Vec::new();
        while let Ok(addressed) = self.leaving.try_recv() {
            leaving.push(Crossing(addressed));
        }
        leaving.sort_unstable_by_key(Crossing::arc);
        leaving
    }

    /// Puts a message from another process on its links to the hosted `receivers`. Those must be open in `round`.
    pub fn accept(&self, round: &Round, sender: u32, receivers: &[u32], numbers: Vec<f64>) {
        let message = Arc::new(Message::on_time(sender, round.plan.round(), numbers));
        for &to in receivers {
            if let Some(link) = self.links.to(to as usize) {
                _ = link.send(Addressed { to, message: message.clone() });
            }
        }
    }

    /// Plays the second half of a round, in which every agent receives and steps.
    ///
    /// # Errors
    ///
    /// It fails if an agent does, or if a thread of the engine has stopped.
    ///
    /// # Panics
    ///
    /// It may panic unless a message has been sent or accepted on every open arc to a hosted agent.
    pub fn step(&mut self, round: Round, trace: &mut Vec<u8>) -> EngineResult<Played> {
        self.pool.step(round, trace)
    }
}

impl<Own: Shard> Engine for Actors<Own> {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Played> {
        let round = self.send(plan)?;
        self.step(round, trace)
    }

    fn threads(&self) -> usize {
        self.pool.shards()
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        let mut lens = self.hosted.clone().map(|agent| self.context.problem.record_len(agent));
        for records in self.pool.records(round)? {
            let mut rest = &records[..];
            while !rest.is_empty() {
                let record = lens.next().and_then(|len| rest.split_off(..len));
                visit(record.expect("each agent has shown a whole record"));
            }
        }
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        self.pool.snapshot(round)
    }
}
