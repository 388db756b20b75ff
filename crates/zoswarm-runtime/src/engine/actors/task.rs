//! One agent's task: it waits at the barrier, carries out its shard's command, and ends when told to.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;
use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{AgentRound, Failure};

use super::barrier::Barrier;
use super::channel::Channels;
use crate::engine::context::{RunContext, Senders, ThreadState};

#[derive(Clone)]
pub enum Command {
    Play(Arc<RoundPlan>),
    ReportDelayed,
    Stop,
}

/// What the tasks of one shard share.
pub struct Shared {
    pub context: Arc<RunContext>,
    pub channels: Arc<Channels>,
    pub barrier: Barrier,
    /// What to do when the barrier is next released.
    pub command: RefCell<Command>,
    pub delayed: RefCell<Vec<(usize, DelayQueue)>>,
    pub state: RefCell<ThreadState>,
    /// One for each slow oracle that may be sampled at once.
    pub permits: Arc<Semaphore>,
}

/// What a task owns. Its record is in its channel, and its set and oracle are those at its place in the problem.
pub struct Actor {
    pub agent: usize,
    pub queue: DelayQueue,
}

impl Actor {
    pub async fn run(mut self, shared: Rc<Shared>) {
        loop {
            shared.barrier.wait().await;
            match &*shared.command.borrow() {
                Command::Play(plan) => {
                    self.play(&shared.context, &shared.channels, plan, &mut shared.state.borrow_mut())
                }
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
                Command::Play(plan) => {
                    let round = plan.round();
                    if let Some((actor, state)) = owned.take() {
                        owned = actor.play_on_pool(state, plan, &shared).await;
                    }
                    if owned.is_none() {
                        let failure = Failure { agent, round, point: Vec::new(), cause: "its thread was lost".into() };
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
        plan: Arc<RoundPlan>,
        shared: &Shared,
    ) -> Option<(Self, Box<ThreadState>)> {
        let _permit = shared.permits.acquire().await;
        // The round has failed already, and this agent's failure would not be the one reported.
        if shared.state.borrow().failure.as_ref().is_some_and(|failure| failure.agent < self.agent) {
            return Some((self, state));
        }
        let context = shared.context.clone();
        let channels = shared.channels.clone();
        let stepping = spawn_blocking(move || {
            context.prepare(&plan, &mut state);
            self.play(&context, &channels, &plan, &mut state);
            (self, state)
        });
        let (actor, mut state) = stepping.await.ok()?;
        shared.state.borrow_mut().absorb(&mut state);
        Some((actor, state))
    }

    #[inline(always)]
    fn play(&mut self, context: &RunContext, channels: &Channels, plan: &Arc<RoundPlan>, state: &mut ThreadState) {
        let round = plan.round();
        let mut received = Senders::new();
        for arc in plan.traffic.links.arcs_to(self.agent) {
            received.push(channels.of(arc.from as usize).after(round - 1));
        }
        let mut senders = Senders::new();
        for record in &received {
            senders.push(&record[..]);
        }
        let own = channels.of(self.agent);
        let previous = &own.after(round - 1);
        let current = AgentRound { problem: &context.problem, plan, agent: self.agent, previous, senders: &senders };
        // After a failure this record is never read: the run ends with the round before, or plays this one again.
        own.publish(round, |next| context.step(&current, next, &mut self.queue, state));
    }

    fn report_delayed(&self, shared: &Shared) {
        if !self.queue.is_empty() {
            shared.delayed.borrow_mut().push((self.agent, self.queue.clone()));
        }
    }
}
