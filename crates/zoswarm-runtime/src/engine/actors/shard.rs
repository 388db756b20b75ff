//! A shard of the `actors` engine is one thread's tokio runtime, with its share of the agents' tasks and of the links.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::LocalSet;
use zoswarm_core::agent::Workspace;

use super::agent::{Agent, Channels};
use super::barrier::Barrier;
use super::links::{Gates, Links};
use super::task::{self, Command, Reply, Shared};
use super::wiring::{Receivers, Wiring};
use crate::engine::context::RunContext;
use crate::engine::observer::Observer;
use crate::engine::round::Round;
use crate::engine::snapshot::{Delayed, Snapshot};
use crate::engine::thread_pool::{Report, Shard};
use crate::error::{Error, Result};

/// All shards together may sample `jobs` slow oracles at once, and share a permit for each.
#[derive(Clone)]
pub(super) struct Oracles {
    pub jobs: usize,
    /// Each of their threads has a stack of this many bytes.
    pub stack: usize,
    pub permits: Arc<Semaphore>,
}

pub struct ActorShard {
    context: Arc<RunContext>,
    gates: Gates,
    links: Links,
    observer: Observer,
    shared: Rc<Shared>,
    replies: UnboundedReceiver<Reply>,
    tasks: LocalSet,
    runtime: Runtime,
}

impl ActorShard {
    /// Spawns a task for each of the agents that `receivers` belong to, from their `snapshot`.
    pub(super) fn start(
        context: Arc<RunContext>,
        wiring: Arc<Wiring>,
        receivers: Receivers,
        snapshot: Snapshot,
        oracles: Oracles,
    ) -> Result<Self> {
        let problem = &*context.problem;
        let Receivers { agents, channels, links: entering } = receivers;
        let runtime = Builder::new_current_thread()
            .max_blocking_threads(oracles.jobs)
            .thread_name("oracle")
            .thread_stack_size(oracles.stack)
            .build()
            .map_err(|error| Error::Failed(format!("cannot start a runtime: {error}")))?;
        let (to_shard, replies) = unbounded_channel();
        let shared = Rc::new(Shared {
            barrier: Barrier::new(agents.len()),
            command: RefCell::new(Command::Stop),
            replies: to_shard,
            stepper: context.stepper.clone(),
            workspace: RefCell::new(Workspace::new(problem.layout())),
            permits: oracles.permits,
            first_failed: Cell::new(None),
        });

        let tasks = LocalSet::new();
        let gates = Gates::new(&problem.network.graph, agents.clone(), wiring.clone());
        for ((index, record), incoming) in agents.clone().zip(snapshot.split(problem, agents.clone())).zip(channels) {
            let agent = Agent::new(problem, index, record);
            let channels = Channels::new(&agent, gates.of_agent[index - agents.start].clone(), incoming);
            if agent.local.objective.may_block() {
                tasks.spawn_local(task::run_with_slow_oracle(agent, channels, shared.clone()));
            } else {
                tasks.spawn_local(task::run(agent, channels, shared.clone()));
            }
        }
        tasks.block_on(&runtime, shared.barrier.all_arrived());

        let links = Links {
            entering,
            under_way: agents.clone().map(|agent| snapshot.queue(agent)).collect(),
            channels: agents.clone().filter_map(|agent| wiring.channel_of(agent)).collect(),
            receivers: agents.clone(),
        };
        let observer = Observer::new(context.clone());
        Ok(ActorShard { context, gates, links, observer, shared, replies, tasks, runtime })
    }

    /// Has every task carry out `command`, and waits until all have.
    fn broadcast(&self, command: Command) {
        self.shared.command.replace(command);
        self.shared.barrier.release();
        self.tasks.block_on(&self.runtime, self.shared.barrier.all_arrived());
        // This lets go of the plan, so that the planner can reuse it.
        self.shared.command.replace(Command::Stop);
    }
}

impl Shard for ActorShard {
    fn send(&mut self, round: &Round, report: &mut Report) {
        self.gates.set(&self.context.problem, round);
        self.broadcast(Command::Send(round.clone()));
        while let Ok(Reply::Failure(failure)) = self.replies.try_recv() {
            self.observer.failed(failure);
        }
        self.observer.report_sending(report);
    }

    /// Only a rule with an outbox can fail to send, and all its messages take the links.
    fn drop_messages(&mut self) {
        while self.links.entering.try_recv().is_ok() {}
    }

    fn step(&mut self, round: &Round, report: &mut Report) {
        self.observer.begin(round);
        self.links.deliver(&self.context.problem, round, &mut self.observer);
        self.shared.first_failed.set(None);
        self.broadcast(Command::Step(round.clone()));
        let mut all_notes = Vec::new();
        while let Ok(reply) = self.replies.try_recv() {
            match reply {
                Reply::Notes(notes) => all_notes.push(notes),
                Reply::Failure(failure) => self.observer.failed(failure),
                Reply::Record { .. } => unreachable!("no task was asked for its record"),
            }
        }
        // Agents with slow oracles reply in any order, and a trace must not depend on timing.
        all_notes.sort_by_key(|notes| notes.agent);
        for notes in &all_notes {
            self.observer.stepped(round, notes);
        }
        self.observer.report(std::mem::take(&mut self.shared.workspace.borrow_mut().counts), report);
    }

    fn records(&mut self, round: u64) -> Vec<f64> {
        self.broadcast(Command::ShowRecord(round));
        let agents = &self.links.receivers;
        let mut records = vec![Vec::new(); agents.len()];
        while let Ok(Reply::Record { agent, numbers }) = self.replies.try_recv() {
            records[agent - agents.start] = numbers;
        }
        records.concat()
    }

    fn delayed(&mut self) -> Delayed {
        self.links.delayed()
    }
}

impl Drop for ActorShard {
    /// Between two broadcasts the command is to stop. This waits until every task has.
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.shared.barrier.release();
            self.runtime.block_on(&mut self.tasks);
        }
    }
}
