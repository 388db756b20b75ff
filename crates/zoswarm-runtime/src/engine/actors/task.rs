//! The life of one agent's task.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::{Semaphore, watch};
use zoswarm_core::agent::{Failure, Mailroom, Plan, Turn};

use super::channel::{Inlets, Outbox, publish};
use super::gate::Gate;
use crate::engine::Stage;
use crate::engine::stage::Desk;

/// What the tasks of one shard share.
pub struct Room {
    pub stage: Arc<Stage>,
    pub gate: Gate,
    /// The round to play. When the gate opens without one, tasks hand in their mail.
    pub plan: RefCell<Option<Arc<Plan>>>,
    pub mail: RefCell<Vec<(usize, Mailroom)>>,
    pub bench: RefCell<Bench>,
    /// One for each slow oracle that may be sampled at once.
    pub permits: Arc<Semaphore>,
}

pub struct Bench {
    pub(in crate::engine) desk: Desk,
    next: Vec<f64>,
}

impl Bench {
    pub fn new(stage: &Stage) -> Self {
        Bench { desk: Desk::new(&stage.problem), next: Vec::new() }
    }
}

/// What a task owns. Its set and oracle are those at its place in the problem.
pub struct Actor {
    pub agent: usize,
    pub outlet: watch::Sender<Outbox>,
    pub inlets: Inlets,
    pub mailroom: Mailroom,
}

impl Actor {
    #[inline(always)]
    fn play(&mut self, stage: &Stage, plan: &Plan, bench: &mut Bench) {
        let round = plan.traffic.round;
        let outbox = self.outlet.borrow();
        let turn = Turn { problem: &stage.problem, plan, agent: self.agent, previous: outbox.after(round - 1) };
        bench.next.resize(turn.previous.len(), 0.0);
        stage.play(&turn, &self.inlets.after(round - 1), &mut bench.next, &mut self.mailroom, &mut bench.desk);
        drop(outbox);
        // After a failure this record is never read: the run ends with the round before.
        publish(&self.outlet, round, &bench.next);
    }

    fn hand_in_mail(&self, room: &Room) {
        room.mail.borrow_mut().extend((!self.mailroom.is_empty()).then(|| (self.agent, self.mailroom.clone())));
    }

    pub async fn live(mut self, room: Rc<Room>) {
        loop {
            room.gate.pass().await;
            match &*room.plan.borrow() {
                Some(plan) => self.play(&room.stage, plan, &mut room.bench.borrow_mut()),
                None => self.hand_in_mail(&room),
            }
        }
    }

    /// Steps on a thread of the blocking pool, so that a round takes as long as its slowest oracle.
    pub async fn live_with_slow_oracle(mut self, room: Rc<Room>) {
        let (agent, mut bench) = (self.agent, Box::new(Bench::new(&room.stage)));
        loop {
            room.gate.pass().await;
            let Some(plan) = room.plan.borrow().clone() else {
                self.hand_in_mail(&room);
                continue;
            };
            let (stage, round, _permit) = (room.stage.clone(), plan.traffic.round, room.permits.acquire().await);
            if room.bench.borrow().desk.failure.as_ref().is_some_and(|failure| failure.agent < agent) {
                continue;
            }
            let stepping = tokio::task::spawn_blocking(move || {
                stage.prepare(&plan, &mut bench.desk);
                self.play(&stage, &plan, &mut bench);
                (self, bench)
            });
            match stepping.await {
                Ok(returned) => (self, bench) = returned,
                Err(error) => {
                    room.bench.borrow_mut().desk.fail(Some(Box::new(Failure {
                        agent,
                        round,
                        point: Vec::new(),
                        cause: error.to_string(),
                    })));
                    loop {
                        room.gate.pass().await;
                    }
                }
            }
            let desk = &mut room.bench.borrow_mut().desk;
            desk.workspace.tally += std::mem::take(&mut bench.desk.workspace.tally);
            desk.trace.append(&mut bench.desk.trace);
            desk.fail(bench.desk.failure.take());
        }
    }
}
