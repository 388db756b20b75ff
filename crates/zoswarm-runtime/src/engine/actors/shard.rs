//! One thread's runtime, with its share of the agents' tasks.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::task::LocalSet;
use zoswarm_core::agent::{Mailroom, Plan};

use super::gate::Gate;
use super::task::{Actor, Bench, Room};
use crate::engine::Stage;
use crate::engine::crew::{Report, Shard};
use crate::{Error, Result};

pub struct ActorShard {
    room: Rc<Room>,
    tasks: LocalSet,
    runtime: Runtime,
}

impl ActorShard {
    pub fn start(stage: Arc<Stage>, actors: Vec<Actor>, permits: Arc<Semaphore>, jobs: usize) -> Result<Self> {
        let runtime = Builder::new_current_thread().max_blocking_threads(jobs).thread_name("oracle").build();
        let runtime = runtime.map_err(|error| Error::Failed(format!("cannot start a runtime: {error}")))?;
        let bench = RefCell::new(Bench::new(&stage));
        let room = Rc::new(Room {
            gate: Gate::new(actors.len()),
            stage,
            permits,
            plan: RefCell::new(None),
            bench,
            mail: RefCell::default(),
        });
        let tasks = LocalSet::new();
        for actor in actors {
            if room.stage.problem.agents[actor.agent].objective.may_block() {
                tasks.spawn_local(actor.live_with_slow_oracle(room.clone()));
            } else {
                tasks.spawn_local(actor.live(room.clone()));
            }
        }
        tasks.block_on(&runtime, room.gate.all_arrived());
        Ok(ActorShard { room, tasks, runtime })
    }
}

impl Shard for ActorShard {
    fn play(&mut self, plan: &Arc<Plan>, report: &mut Report) {
        self.room.stage.prepare(plan, &mut self.room.bench.borrow_mut().desk);
        self.room.plan.replace(Some(plan.clone()));
        self.tasks.block_on(&self.runtime, self.room.gate.cycle());
        self.room.plan.replace(None);
        report.collect(&mut self.room.bench.borrow_mut().desk);
    }

    fn mail(&mut self) -> Vec<(usize, Mailroom)> {
        self.tasks.block_on(&self.runtime, self.room.gate.cycle());
        self.room.mail.take()
    }
}
