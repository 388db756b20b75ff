//! One agent's round, as an engine calls it.
//!
//! All that an agent remembers is its record and its [`DelayQueue`]. An engine calls [`start`] once for each agent.
//! Then, for each round in order, it gets the plan from a [`Planner`] and calls [`step`] for every agent, in any
//! order, with the records of the round before. A failed round leaves those records as they were.

mod failure;
mod planner;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub use failure::Failure;
pub use planner::Planner;

use crate::Problem;
use crate::agent::{Agent, Context, ErrorKind, RuleError, Workspace};
use crate::delivery::{CopiedMessages, DelayQueue, Delivery, Inbox, MessageLog};
use crate::gradient::first_length;
use crate::network::fault::Fault;
use crate::objective::Cause;
use crate::plan::RoundPlan;
use crate::random::{Key, Purpose};
use crate::record::Record;
use crate::rule::Steps;

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Counts {
    pub evaluations: u64,
    pub skipped_steps: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.evaluations += other.evaluations;
        self.skipped_steps += other.skipped_steps;
    }
}

/// One agent in one round.
pub struct AgentRound<'a> {
    pub problem: &'a Problem,
    pub plan: &'a Arc<RoundPlan>,
    pub agent: usize,
    /// Its record after the round before.
    pub previous: &'a [f64],
    /// For each of its arcs that the plan opens, at least the public part of the sender's record after the round before.
    pub senders: &'a [&'a [f64]],
}

impl<'a> AgentRound<'a> {
    #[inline(always)]
    fn context(&self) -> Context<'a> {
        let environment = &self.problem.algorithm.environment;
        Context { environment, plan: self.plan, local: &self.problem.agents[self.agent], index: self.agent }
    }
}

/// What one thread reuses for every agent. After a step it describes that step.
pub struct Scratch {
    copies: CopiedMessages,
    pub workspace: Workspace,
    pub log: MessageLog,
    /// Someone reads the workspace's notes, so they must be complete.
    pub is_observed: bool,
    /// Of all steps since the owner last took them.
    pub counts: Counts,
}

impl Scratch {
    pub fn new(problem: &Problem) -> Self {
        Scratch {
            copies: CopiedMessages::default(),
            workspace: Workspace::new(problem.layout()),
            log: MessageLog::default(),
            is_observed: false,
            counts: Counts::default(),
        }
    }
}

/// Writes an agent's first record over zeros. `plan` is [`Planner::start`].
pub fn start(
    problem: &Problem,
    plan: &Arc<RoundPlan>,
    agent: usize,
    record: &mut [f64],
    scratch: &mut Scratch,
) -> Result<(), Box<Failure>> {
    let layout = problem.layout();
    let set = &problem.agents[agent].set;
    let state = &mut record[..layout.width];
    let spare = &mut scratch.workspace.oracle.scratch;
    match &problem.start {
        Some(start) => {
            state.copy_from_slice(&start.padded_row(agent)[..layout.width]);
            set.project(state, spare);
        }
        None => set.draw(&mut Key::new(problem.seed, Purpose::Start).child(agent as u64).stream(), state, spare),
    }
    start_from_state(problem, plan, agent, record, scratch)
}

/// The same as [`start`], for a record that holds its state already.
pub fn start_from_state(
    problem: &Problem,
    plan: &Arc<RoundPlan>,
    agent: usize,
    record: &mut [f64],
    scratch: &mut Scratch,
) -> Result<(), Box<Failure>> {
    let algorithm = &problem.algorithm;
    let layout = problem.layout();
    let set = &problem.agents[agent].set;
    // Unless the step tunes itself nothing may depend on the run's length, so that an extended run equals a long one.
    let length = first_length(
        set,
        &record[..layout.width],
        (algorithm.tunes_step() && !algorithm.is_varying).then_some(algorithm.horizon),
    );
    algorithm.environment.gradient.probe.start(&mut Record::new(record, layout), length);
    let previous = record.to_vec();
    let current = AgentRound { problem, plan, agent, previous: &previous, senders: &[] };
    run_rule(&current, Inbox::empty(), record, &mut scratch.workspace, &mut scratch.counts, |agent| {
        algorithm.rule.start(agent)
    })
}

/// Writes an agent's `next` record. After a failure `next` is of no use.
pub fn step(
    current: &AgentRound,
    next: &mut [f64],
    delayed: &mut DelayQueue,
    scratch: &mut Scratch,
) -> Result<(), Box<Failure>> {
    let problem = current.problem;
    let layout = problem.layout();
    let traffic = &current.plan.traffic;
    next.copy_from_slice(current.previous);
    if traffic.links.is_down(current.agent) {
        scratch.workspace.begin(current.context());
        // A round of sleep is too short to make what the agent knows stale.
        let is_crashed = |fault: &Fault| fault.crashed().binary_search(&(current.agent as u32)).is_ok();
        if problem.network.active_faults(traffic.round).any(|(_, fault)| is_crashed(fault)) {
            problem.algorithm.rule.while_down(&mut Record::new(next, layout));
        }
        return Ok(());
    }
    let delivery = Delivery {
        network: &problem.network,
        layout,
        traffic,
        receiver: current.agent,
        senders: current.senders,
        set: &problem.agents[current.agent].set,
        mixes_robustly: problem.algorithm.profile.liars.is_some(),
    };
    let inbox = delivery.inbox(delayed, &mut scratch.copies, &mut scratch.log);
    run_rule(current, inbox, next, &mut scratch.workspace, &mut scratch.counts, |agent| {
        problem.algorithm.rule.step(agent)?;
        if problem.algorithm.profile.steps == Steps::Own {
            note_own_step(agent, scratch.is_observed);
        }
        Ok(())
    })
}

/// Tells the probe and the trace what descent tells them itself.
fn note_own_step(agent: &mut Agent, is_observed: bool) {
    let width = agent.environment.layout.any_width();
    agent.environment.gradient.note_move(width, &mut agent.record, agent.previous, &agent.oracle.local.set);
    if is_observed {
        note_weighted_mean(agent);
    }
}

fn note_weighted_mean(agent: &mut Agent) {
    agent.notes.mixed.copy_from_slice(&agent.previous[..agent.environment.layout.width]);
    agent.inbox.average(&mut agent.notes.mixed, 0);
}

#[inline(always)]
fn run_rule(
    current: &AgentRound,
    inbox: Inbox,
    next: &mut [f64],
    workspace: &mut Workspace,
    counts: &mut Counts,
    call: impl FnOnce(&mut Agent) -> Result<(), RuleError>,
) -> Result<(), Box<Failure>> {
    workspace.begin(current.context());
    let mut agent = Agent::new(current.context(), inbox, current.previous, next, workspace);
    let outcome =
        catch_unwind(AssertUnwindSafe(|| call(&mut agent))).unwrap_or_else(|panic| Err(failure::of_panic(&*panic)));
    let outcome = outcome.or_else(|error| skip_or_fail(current, &mut agent, error));
    counts.evaluations += workspace.samples().len() as u64;
    counts.skipped_steps += u64::from(workspace.notes.skipped.is_some());
    outcome
}

/// After a sample that may be skipped the agent only mixes, which keeps the swarm's sum of every sent field.
#[cold]
fn skip_or_fail(current: &AgentRound, agent: &mut Agent, error: RuleError) -> Result<(), Box<Failure>> {
    match *error.0 {
        ErrorKind::Sample(Cause::Skip(cause)) if agent.round() > 0 => {
            agent.record.all.copy_from_slice(current.previous);
            agent.average_sent_fields();
            agent.oracle.local.set.project(agent.record.state_mut(), &mut agent.oracle.state.scratch);
            agent.notes.skipped = Some(cause);
            note_weighted_mean(agent);
            Ok(())
        }
        ErrorKind::Sample(_) | ErrorKind::Other(_) => Err(Failure::new(current.problem, agent, &error)),
    }
}
