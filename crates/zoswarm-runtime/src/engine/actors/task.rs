//! Each agent's task waits at the barrier, carries out the coordinator's command, and ends when told to.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio::sync::mpsc::UnboundedSender;
use tokio::task::spawn_blocking;
use zoswarm_core::agent::Workspace;
use zoswarm_core::round::Failure;

use super::agent::{Agent, Channels, Outgoing};
use super::barrier::Barrier;
use crate::engine::round::Round;
use crate::engine::step::Stepper;
use crate::events;
use crate::notes::StepNotes;

#[derive(Clone)]
pub(super) enum Command {
    Send(Round),
    Step(Round),
    /// The task is to reply with its record after this round.
    ShowRecord(u64),
    Stop,
}

/// A task tells the coordinator these things, besides that it is done.
pub(super) enum Reply {
    Record { agent: usize, numbers: Vec<f64> },
    Notes(Box<StepNotes<'static>>),
    Failure(Box<Failure>),
}

/// The tasks of one thread share this. No step depends on what an earlier one left in it.
pub(super) struct Shared {
    pub barrier: Barrier,
    /// The tasks carry this out when the barrier is next released.
    pub command: RefCell<Command>,
    pub replies: UnboundedSender<Reply>,
    pub stepper: Arc<Stepper>,
    /// Each task borrows these buffers for the length of its step. A copy for each would double a task's memory.
    pub workspace: RefCell<Workspace>,
    /// A task needs a permit to sample a slow oracle.
    pub permits: Arc<Semaphore>,
    /// Of the agents that have failed in this round, this one has the least position.
    pub first_failed: Cell<Option<usize>>,
}

/// Runs an agent whose oracle only computes, and so can step on the shard's own thread.
// An `async fn` would hold its arguments twice, which counts with a million tasks.
#[expect(clippy::manual_async_fn)]
pub(super) fn run(mut agent: Agent, mut channels: Channels, shared: Rc<Shared>) -> impl Future<Output = ()> {
    async move {
        let member = shared.barrier.join();
        loop {
            member.wait().await;
            match &*shared.command.borrow() {
                Command::Send(round) => send(&mut agent, &mut channels, round, &shared),
                Command::Step(round) => {
                    let workspace = &mut *shared.workspace.borrow_mut();
                    let outcome = agent.step(round, &channels.receive(), &shared.stepper, workspace);
                    tell_of_step(&agent, round, outcome, workspace, &shared);
                }
                Command::ShowRecord(round) => show_record(&agent, *round, &shared),
                Command::Stop => return,
            }
        }
    }
}

/// Runs an agent whose oracle waits. It steps on a thread of the blocking pool, so that a round takes only as long as
/// its slowest oracle.
pub(super) async fn run_with_slow_oracle(mut agent: Agent, mut channels: Channels, shared: Rc<Shared>) {
    let mut workspace = Workspace::new(agent.algorithm.layout());
    let member = shared.barrier.join();
    loop {
        member.wait().await;
        let command = shared.command.borrow().clone();
        match command {
            // Only a rule with an outbox can take samples while it sends.
            Command::Send(round) if agent.algorithm.layout().has_outbox && is_up(&agent, &round) => {
                let mut outgoing = channels.address(&agent, &round);
                let _permit = shared.permits.acquire().await;
                let stepper = shared.stepper.clone();
                let on_pool = round.clone();
                let drafting = spawn_blocking(move || {
                    let _subscriber = on_pool.use_subscriber();
                    let outcome = agent.draft(&on_pool, &mut outgoing, &stepper, &mut workspace);
                    (agent, workspace, outgoing, outcome)
                });
                let outcome;
                (agent, workspace, outgoing, outcome) = drafting.await.expect("a rule's panic becomes a failure");
                send_drafted(&agent, &channels, &round, &outgoing, outcome, &shared);
            }
            Command::Send(round) => send(&mut agent, &mut channels, &round, &shared),
            Command::Step(round) => {
                let received = channels.receive();
                let _permit = shared.permits.acquire().await;
                // The round has failed already, and this agent's failure would not be the one reported.
                if shared.first_failed.get().is_some_and(|first| first < agent.index) {
                    continue;
                }
                let stepper = shared.stepper.clone();
                let on_pool = round.clone();
                let stepping = spawn_blocking(move || {
                    let _subscriber = on_pool.use_subscriber();
                    let outcome = agent.step(&on_pool, &received, &stepper, &mut workspace);
                    (agent, workspace, outcome)
                });
                let outcome;
                (agent, workspace, outcome) = stepping.await.expect("a step turns a panic of its rule into a failure");
                tell_of_step(&agent, &round, outcome, &workspace, &shared);
                shared.workspace.borrow_mut().counts += std::mem::take(&mut workspace.counts);
            }
            Command::ShowRecord(round) => show_record(&agent, round, &shared),
            Command::Stop => return,
        }
    }
}

fn is_up(agent: &Agent, round: &Round) -> bool {
    !round.plan.traffic.links.is_down(agent.index)
}

fn send(agent: &mut Agent, channels: &mut Channels, round: &Round, shared: &Shared) {
    if !is_up(agent, round) {
        return;
    }
    if agent.algorithm.layout().has_drafts() {
        let mut outgoing = channels.address(agent, round);
        let outcome = agent.draft(round, &mut outgoing, &shared.stepper, &mut shared.workspace.borrow_mut());
        return send_drafted(agent, channels, round, &outgoing, outcome, shared);
    }
    channels.send_to_all(agent, round.plan.round());
    if round.wanted.message_events {
        events::sent(
            &shared.stepper.ids,
            round.plan.round(),
            agent.index,
            channels.receivers().into_iter().map(|to| (to, false)),
        );
    }
}

/// An agent that has failed sends silences, so that no other process waits for it.
fn send_drafted(
    agent: &Agent,
    channels: &Channels,
    round: &Round,
    outgoing: &Outgoing,
    outcome: Result<(), Box<Failure>>,
    shared: &Shared,
) {
    channels.send_each(agent, round.plan.round(), outgoing);
    if let Err(failure) = outcome {
        _ = shared.replies.send(Reply::Failure(failure));
    } else if round.wanted.message_events {
        events::drafted(&shared.stepper.ids, round.plan.round(), agent.index, &outgoing.envelopes);
    }
}

/// Replies with what observers want of the step that has just used `workspace`, and with any failure.
fn tell_of_step(
    agent: &Agent,
    round: &Round,
    outcome: Result<(), Box<Failure>>,
    workspace: &Workspace,
    shared: &Shared,
) {
    if round.wanted.notes() {
        let record = agent.record(round.plan.round());
        let notes = StepNotes::new(agent.index, workspace, record, round.wanted.fields).into_owned();
        _ = shared.replies.send(Reply::Notes(Box::new(notes)));
    }
    if let Err(failure) = outcome {
        shared.first_failed.set(Some(shared.first_failed.get().map_or(agent.index, |first| first.min(agent.index))));
        _ = shared.replies.send(Reply::Failure(failure));
    }
}

fn show_record(agent: &Agent, round: u64, shared: &Shared) {
    _ = shared.replies.send(Reply::Record { agent: agent.index, numbers: agent.record(round).to_vec() });
}
