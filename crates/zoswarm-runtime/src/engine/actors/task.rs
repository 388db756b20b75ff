//! One agent's task: it waits at the barrier, carries out its shard's command, and ends when told to.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::{Semaphore, watch};
use tokio::task::spawn_blocking;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{AgentRound, Failure};

use super::barrier::Barrier;
use super::channel::{Outbox, Receivers, publish};
use crate::engine::context::{RunContext, ThreadState};

#[derive(Clone)]
pub enum Command {
    Play(Arc<RoundPlan>),
    ReportDelayed,
    Stop,
}

/// What the tasks of one shard share.
pub struct Shared {
    pub context: Arc<RunContext>,
    pub barrier: Barrier,
    /// What to do when the barrier is next released.
    pub command: RefCell<Command>,
    pub delayed: RefCell<Vec<(usize, DelayQueue)>>,
    pub buffers: RefCell<Buffers>,
    /// One for each slow oracle that may be sampled at once.
    pub permits: Arc<Semaphore>,
}

pub struct Buffers {
    pub state: ThreadState,
    next_record: Vec<f64>,
}

impl Buffers {
    pub fn new(context: &RunContext) -> Self {
        Buffers { state: ThreadState::new(&context.problem), next_record: Vec::new() }
    }
}

/// What a task owns. Its set and oracle are those at its place in the problem.
pub struct Actor {
    pub agent: usize,
    pub sender: watch::Sender<Outbox>,
    pub receivers: Receivers,
    pub queue: DelayQueue,
}

impl Actor {
    pub async fn run(mut self, shared: Rc<Shared>) {
        loop {
            shared.barrier.wait().await;
            match &*shared.command.borrow() {
                Command::Play(plan) => self.play(&shared.context, plan, &mut shared.buffers.borrow_mut()),
                Command::ReportDelayed => self.report_delayed(&shared),
                Command::Stop => return,
            }
        }
    }

    /// Steps on a thread of the blocking pool, so that a round takes as long as its slowest oracle.
    pub async fn run_with_slow_oracle(self, shared: Rc<Shared>) {
        let agent = self.agent;
        // They travel to the pool and back. A thread that is lost takes them with it.
        let mut owned = Some((self, Box::new(Buffers::new(&shared.context))));
        loop {
            shared.barrier.wait().await;
            let command = shared.command.borrow().clone();
            match command {
                Command::Play(plan) => {
                    let round = plan.round();
                    if let Some((actor, buffers)) = owned.take() {
                        owned = actor.play_on_pool(buffers, plan, &shared).await;
                    }
                    if owned.is_none() {
                        let failure = Failure { agent, round, point: Vec::new(), cause: "its thread was lost".into() };
                        shared.buffers.borrow_mut().state.fail(Some(Box::new(failure)));
                    }
                }
                Command::ReportDelayed => owned.iter().for_each(|(actor, _)| actor.report_delayed(&shared)),
                Command::Stop => return,
            }
        }
    }

    async fn play_on_pool(
        mut self,
        mut buffers: Box<Buffers>,
        plan: Arc<RoundPlan>,
        shared: &Shared,
    ) -> Option<(Self, Box<Buffers>)> {
        let _permit = shared.permits.acquire().await;
        // The round has failed already, and this agent's failure would not be the one reported.
        if shared.buffers.borrow().state.failure.as_ref().is_some_and(|failure| failure.agent < self.agent) {
            return Some((self, buffers));
        }
        let context = shared.context.clone();
        let stepping = spawn_blocking(move || {
            context.prepare(&plan, &mut buffers.state);
            self.play(&context, &plan, &mut buffers);
            (self, buffers)
        });
        let (actor, mut buffers) = stepping.await.ok()?;
        shared.buffers.borrow_mut().state.absorb(&mut buffers.state);
        Some((actor, buffers))
    }

    #[inline(always)]
    fn play(&mut self, context: &RunContext, plan: &Arc<RoundPlan>, buffers: &mut Buffers) {
        let round = plan.round();
        let Buffers { state, next_record } = buffers;
        let outbox = self.sender.borrow();
        let current =
            AgentRound { problem: &context.problem, plan, agent: self.agent, previous: outbox.after(round - 1) };
        next_record.resize(current.previous.len(), 0.0);
        context.step(&current, &self.receivers.after(round - 1), next_record, &mut self.queue, state);
        drop(outbox);
        // After a failure this record is never read: the run ends with the round before, or plays this one again.
        publish(&self.sender, round, next_record);
    }

    fn report_delayed(&self, shared: &Shared) {
        if !self.queue.is_empty() {
            shared.delayed.borrow_mut().push((self.agent, self.queue.clone()));
        }
    }
}
