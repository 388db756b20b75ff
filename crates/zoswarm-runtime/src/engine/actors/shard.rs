//! One thread's runtime, with its share of the agents' tasks.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::task::LocalSet;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;

use super::barrier::Barrier;
use super::task::{Actor, Command, Round, Shared};
use crate::engine::context::{RunContext, ThreadState};
use crate::engine::records::Records;
use crate::engine::thread_pool::{Report, Shard};
use crate::{Error, Result};

pub struct ActorShard {
    shared: Rc<Shared>,
    tasks: LocalSet,
    runtime: Runtime,
}

impl ActorShard {
    pub fn start(
        context: Arc<RunContext>,
        records: Arc<Records>,
        index: usize,
        actors: Vec<Actor>,
        permits: Arc<Semaphore>,
        jobs: usize,
    ) -> Result<Self> {
        let runtime = Builder::new_current_thread()
            .max_blocking_threads(jobs)
            .thread_name("oracle")
            .build()
            .map_err(|error| Error::Failed(format!("cannot start a runtime: {error}")))?;
        let shared = Rc::new(Shared {
            barrier: Barrier::new(actors.len()),
            command: RefCell::new(Command::Stop),
            delayed: RefCell::default(),
            state: RefCell::new(ThreadState::new(&context.problem)),
            records,
            index,
            next: RefCell::default(),
            permits,
            context,
        });
        let tasks = LocalSet::new();
        for actor in actors {
            if shared.context.problem.agents[actor.agent].objective.may_block() {
                tasks.spawn_local(actor.run_with_slow_oracle(shared.clone()));
            } else {
                tasks.spawn_local(actor.run(shared.clone()));
            }
        }
        tasks.block_on(&runtime, shared.barrier.all_arrived());
        Ok(ActorShard { shared, tasks, runtime })
    }

    /// Has every task carry out `command`, and waits until all have.
    fn broadcast(&self, command: Command) {
        self.shared.command.replace(command);
        self.shared.barrier.release();
        self.tasks.block_on(&self.runtime, self.shared.barrier.all_arrived());
        // Lets go of the plan and the records, so that they can be reused.
        self.shared.command.replace(Command::Stop);
    }
}

impl Shard for ActorShard {
    fn play(&mut self, plan: &Arc<RoundPlan>, report: &mut Report) {
        let shared = &*self.shared;
        shared.context.prepare(plan, &mut shared.state.borrow_mut());
        let round = Round { plan: plan.clone(), previous: shared.records.hold(plan.round() - 1) };
        shared.records.write_block(shared.index, plan.round(), |next| {
            shared.next.replace(std::mem::take(next));
            self.broadcast(Command::Play(Arc::new(round)));
            *next = shared.next.take();
        });
        report.collect(&mut shared.state.borrow_mut());
    }

    fn delayed(&mut self) -> Vec<(usize, DelayQueue)> {
        self.broadcast(Command::ReportDelayed);
        self.shared.delayed.take()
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
