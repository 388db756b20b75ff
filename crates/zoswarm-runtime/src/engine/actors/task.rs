//! One agent's task: it waits at the barrier, carries out its shard's command, and ends when told to.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::Failure;

use super::barrier::Barrier;
use crate::engine::context::{RunContext, ThreadState};
use crate::engine::records::{Held, Records};

#[derive(Clone)]
pub enum Command {
    Play(Arc<Round>),
    ReportDelayed,
    Stop,
}

pub struct Round {
    pub plan: Arc<RoundPlan>,
    pub previous: Held,
}

/// What the tasks of one shard share.
pub struct Shared {
    pub context: Arc<RunContext>,
    pub records: Arc<Records>,
    /// The shard's place among those of the records.
    pub index: usize,
    /// Its block of the round that is being played.
    pub next: RefCell<Vec<f64>>,
    pub barrier: Barrier,
    /// What to do when the barrier is next released.
    pub command: RefCell<Command>,
    pub delayed: RefCell<Vec<(usize, DelayQueue)>>,
    pub state: RefCell<ThreadState>,
    /// One for each slow oracle that may be sampled at once.
    pub permits: Arc<Semaphore>,
}

/// What a task owns. Its record, set and oracle are those at its place in the records and the problem.
pub struct Actor {
    pub agent: usize,
    pub queue: DelayQueue,
}

impl Actor {
    pub async fn run(mut self, shared: Rc<Shared>) {
        loop {
            shared.barrier.wait().await;
            match &*shared.command.borrow() {
                Command::Play(round) => self.play(round, &shared),
                Command::ReportDelayed => self.report_delayed(&shared),
                Command::Stop => return,
            }
        }
    }

    /// Steps on a thread of the blocking pool, so that a round takes as long as its slowest oracle.
    pub async fn run_with_slow_oracle(self, shared: Rc<Shared>) {
        let agent = self.agent;
        // They travel to the pool and back. A thread that is lost takes them with it.
        let mut owned = Some((self, Box::new(ThreadState::new(&shared.context.problem))));
        loop {
            shared.barrier.wait().await;
            let command = shared.command.borrow().clone();
            match command {
                Command::Play(round) => {
                    let number = round.plan.round();
                    if let Some((actor, state)) = owned.take() {
                        owned = actor.play_on_pool(state, round, &shared).await;
                    }
                    if owned.is_none() {
                        let failure =
                            Failure { agent, round: number, point: Vec::new(), cause: "its thread was lost".into() };
                        shared.state.borrow_mut().fail(Some(Box::new(failure)));
                    }
                }
                Command::ReportDelayed => owned.iter().for_each(|(actor, _)| actor.report_delayed(&shared)),
                Command::Stop => return,
            }
        }
    }

    async fn play_on_pool(
        mut self,
        mut state: Box<ThreadState>,
        round: Arc<Round>,
        shared: &Shared,
    ) -> Option<(Self, Box<ThreadState>)> {
        let _permit = shared.permits.acquire().await;
        // The round has failed already, and this agent's failure would not be the one reported.
        if shared.state.borrow().failure.as_ref().is_some_and(|failure| failure.agent < self.agent) {
            return Some((self, state));
        }
        let (context, records, index) = (shared.context.clone(), shared.records.clone(), shared.index);
        let range = records.reader(index, &round.previous).range(self.agent);
        let mut next = vec![0.0; range.len()];
        let stepping = spawn_blocking(move || {
            let previous = records.reader(index, &round.previous);
            context.prepare(&round.plan, &mut state);
            context.step(&round.plan, self.agent, &previous, &mut next, &mut self.queue, &mut state);
            (self, state, next)
        });
        let (actor, mut state, next) = stepping.await.ok()?;
        shared.next.borrow_mut()[range].copy_from_slice(&next);
        shared.state.borrow_mut().absorb(&mut state);
        Some((actor, state))
    }

    /// After a failure its record is never read: the run ends with the round before, or plays this one again.
    #[inline(always)]
    fn play(&mut self, round: &Round, shared: &Shared) {
        let previous = shared.records.reader(shared.index, &round.previous);
        let next = &mut shared.next.borrow_mut()[previous.range(self.agent)];
        shared.context.step(&round.plan, self.agent, &previous, next, &mut self.queue, &mut shared.state.borrow_mut());
    }

    fn report_delayed(&self, shared: &Shared) {
        if !self.queue.is_empty() {
            shared.delayed.borrow_mut().push((self.agent, self.queue.clone()));
        }
    }
}
