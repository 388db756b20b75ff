//! One agent's round, as an engine calls it.
//!
//! All that an agent remembers is its record. An engine calls [`start`] once for each agent. Then, for each round in
//! order, it gets the plan from a [`Planner`] and plays it in three parts, each for the agents in any order:
//!
//! 1. Each agent that is up sends a message on each of its open links: the sent part of its record, or what
//!    [`AgentRound::send`] writes if the rule has drafts.
//! 2. Its links' [`delivery`] decides what arrives, unless the round's traffic is clean.
//! 3. It writes its next record, by [`AgentRound::step`] or, if it is down, by [`AgentRound::rest`].
//!
//! The record of the round before is only read, so a failed round leaves it whole.

mod failure;
mod planner;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use failure::Failure;
pub use planner::Planner;

pub use crate::agent::Counts;
use crate::agent::{Agent, Context, Drafts, ErrorKind, HalfRound, RuleError, Workspace};
use crate::algorithm::Algorithm;
use crate::delivery::{Delivery, Inbox};
use crate::gradient::first_length;
use crate::local::LocalProblem;
use crate::network::{Farewell, OwnLinks, Traffic};
use crate::objective::Cause;
use crate::plan::{RoundPlan, RoundSettings};
use crate::problem::Problem;
use crate::random::{Key, Purpose};
use crate::record::Record;
use crate::rule::Steps;

/// One agent in one round. It leads to nothing but the agent's own things and the settings that all share.
pub struct AgentRound<'a> {
    pub algorithm: &'a Algorithm,
    pub settings: &'a RoundSettings,
    pub index: usize,
    pub local: &'a LocalProblem,
    pub links: OwnLinks,
    /// These have reached it so far.
    pub farewells: &'a [Farewell],
    /// This is its record after the round before.
    pub previous: &'a [f64],
}

/// Writes an agent's first record over zeros.
///
/// # Errors
///
/// It fails if the rule's `start` does, or if that panics.
pub fn start(
    problem: &Problem,
    agent: usize,
    record: &mut [f64],
    workspace: &mut Workspace,
) -> Result<(), Box<Failure>> {
    let set = &problem.agents[agent].set;
    let state = &mut record[..problem.dimension];
    match &problem.start {
        Some(start) => {
            state.copy_from_slice(start.row(agent));
            set.project(state);
        }
        None => set.draw(&mut Key::new(problem.seed, Purpose::Start).child(agent as u64).stream(), state),
    }
    start_from_state(problem, agent, record, workspace)
}

/// Does the same as [`start`], for a record that holds its state already.
///
/// # Errors
///
/// It fails if the rule's `start` does, or if that panics.
pub fn start_from_state(
    problem: &Problem,
    agent: usize,
    record: &mut [f64],
    workspace: &mut Workspace,
) -> Result<(), Box<Failure>> {
    let algorithm = &problem.algorithm;
    let layout = problem.layout();
    let set = &problem.agents[agent].set;
    // Unless the step tunes itself nothing may depend on the run's length, so that an extended run equals a long one.
    let horizon = (algorithm.tunes_step() && !algorithm.is_varying).then_some(algorithm.horizon);
    let length = first_length(set, &record[..layout.dimension], horizon);
    let links = problem.network.graph.own_links(agent);
    algorithm.environment.gradient.probe.start(&mut Record::new(record, layout, links), length);
    let previous = record.to_vec();
    let settings = &algorithm.round_settings(problem.seed, 0);
    let local = &problem.agents[agent];
    let current = AgentRound { algorithm, settings, index: agent, local, links, farewells: &[], previous: &previous };
    workspace.begin(current.context());
    run_rule(&current, Inbox::empty(), record, workspace, |agent| algorithm.rule.start(agent))
}

/// Returns the links into `receiver` in the round of `traffic`.
pub fn delivery<'a>(problem: &'a Problem, traffic: &'a Traffic, receiver: usize) -> Delivery<'a> {
    Delivery {
        network: &problem.network,
        layout: problem.layout(),
        traffic,
        receiver,
        set: &problem.agents[receiver].set,
        mixes_robustly: problem.algorithm.profile.liars.is_some(),
        tunes_step: problem.algorithm.tunes_step(),
    }
}

impl<'a> AgentRound<'a> {
    /// Picks out one agent's round, for an engine that holds the whole problem.
    #[inline]
    pub fn of(problem: &'a Problem, plan: &'a RoundPlan, index: usize, previous: &'a [f64]) -> Self {
        AgentRound {
            algorithm: &problem.algorithm,
            settings: &plan.settings,
            index,
            local: &problem.agents[index],
            links: problem.network.graph.own_links(index),
            farewells: plan.farewells.to(index),
            previous,
        }
    }

    #[inline]
    fn context(&self) -> Context<'a> {
        let AgentRound { algorithm, settings, index, local, links, farewells, .. } = *self;
        Context { environment: &algorithm.environment, settings, local, index, links, farewells }
    }

    /// Begins the agent's `next` record, and writes its `drafts`. It is called before [`AgentRound::step`], and only
    /// if the rule [has drafts](crate::record::Layout::has_drafts).
    ///
    /// # Errors
    ///
    /// It fails if the agent's rule or oracle fails or panics. All its drafts are then withheld.
    pub fn send(
        &self,
        mut drafts: Drafts,
        next: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<Option<Box<HalfRound>>, Box<Failure>> {
        let layout = self.algorithm.layout();
        next.copy_from_slice(self.previous);
        drafts.fill(&self.previous[layout.travelling()], layout.message_len());
        if !layout.calls_send() {
            return Ok(None);
        }
        workspace.begin(self.context());
        let mut agent = Agent::new(self.context(), Inbox::empty(), self.previous, next, workspace);
        agent.drafts = Some(drafts.reborrow());
        if let Err(error) = guarded(&mut agent, |agent| self.algorithm.rule.send(agent)) {
            let outcome = skip_or_fail_to_send(self, &mut agent, error);
            drafts.withhold_all();
            outcome?;
        }
        Ok(workspace.suspend())
    }

    /// Writes the `next` record of an agent that is up. `half` is what its [`AgentRound::send`] returned. If the
    /// workspace [is waiting](Workspace::is_waiting) afterwards, the step must be taken again.
    ///
    /// # Errors
    ///
    /// It fails if the agent's rule or oracle fails or panics. `next` is then of no use.
    pub fn step(
        &self,
        inbox: Inbox,
        half: Option<Box<HalfRound>>,
        next: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<(), Box<Failure>> {
        let algorithm = self.algorithm;
        if !algorithm.layout().has_drafts() {
            next.copy_from_slice(self.previous);
        }
        workspace.begin(self.context());
        if let Some(half) = half {
            workspace.resume(*half);
        }
        let is_observed = workspace.is_observed;
        run_rule(self, inbox, next, workspace, |agent| {
            // An agent whose `send` was skipped sits out the whole round.
            if agent.notes.skipped.is_none() {
                algorithm.rule.step(agent)?;
            }
            if algorithm.profile.steps == Steps::Own {
                note_own_step(agent, is_observed);
            }
            Ok(())
        })
    }

    /// Writes the `next` record of an agent that is down.
    pub fn rest(&self, next: &mut [f64], workspace: &mut Workspace) {
        next.copy_from_slice(self.previous);
        workspace.begin(self.context());
    }
}

/// Tells the probe how far the agent moved, and the trace what the weighted mean was. Descent does both itself.
fn note_own_step(agent: &mut Agent, is_observed: bool) {
    let state_before = &agent.previous[..agent.dimension()];
    agent.environment.gradient.note_move(&mut agent.record, state_before, &agent.oracle.local.set);
    if is_observed {
        note_weighted_mean(agent);
    }
}

fn note_weighted_mean(agent: &mut Agent) {
    agent.notes.mixed.copy_from_slice(&agent.previous[..agent.record.layout.dimension]);
    if agent.record.layout.own_limits.is_none() {
        agent.inbox.average(&mut agent.notes.mixed, 0);
    }
}

/// Lets `call` work on the agent, and turns its panic into an error. The failure of a user's projection comes first,
/// since whatever followed it went on from a wrong point.
#[inline]
fn guarded(agent: &mut Agent, call: impl FnOnce(&mut Agent) -> Result<(), RuleError>) -> Result<(), RuleError> {
    let outcome =
        catch_unwind(AssertUnwindSafe(|| call(agent))).unwrap_or_else(|panic| Err(failure::of_panic(&*panic)));
    match agent.oracle.local.set.take_failure() {
        Some(cause) => Err(RuleError::caused_by(cause)),
        None => outcome,
    }
}

/// Lets `call` finish the round that `workspace` has begun, and counts the round's samples.
fn run_rule(
    current: &AgentRound,
    inbox: Inbox,
    next: &mut [f64],
    workspace: &mut Workspace,
    call: impl FnOnce(&mut Agent) -> Result<(), RuleError>,
) -> Result<(), Box<Failure>> {
    let mut agent = Agent::new(current.context(), inbox, current.previous, next, workspace);
    let outcome = guarded(&mut agent, call);
    if agent.oracle.state.is_waiting() {
        return Ok(());
    }
    let outcome = outcome.or_else(|error| skip_or_fail(current, &mut agent, error));
    if let Some(sum) = &current.algorithm.tracked_sum {
        sum.keep(&mut agent);
    }
    workspace.counts.evaluations += workspace.samples().len() as u64;
    workspace.counts.skipped_steps += u64::from(workspace.notes.skipped.is_some());
    outcome
}

/// After a sample that may be skipped the agent only mixes, which keeps the swarm's sum of every sent field. The
/// messages of a rule with an outbox may mean anything, so its agent keeps what the rule has made of them so far.
#[cold]
fn skip_or_fail(current: &AgentRound, agent: &mut Agent, error: RuleError) -> Result<(), Box<Failure>> {
    match *error.0 {
        ErrorKind::Sample(Cause::Skip(cause)) if agent.round() > 0 => {
            if !agent.record.layout.has_outbox {
                agent.record.all.copy_from_slice(current.previous);
                agent.inbox.average(agent.record.sent_mut(), 0);
            }
            agent.oracle.local.set.project(agent.record.state_mut());
            agent.notes.skipped = Some(cause);
            note_weighted_mean(agent);
            Ok(())
        }
        ErrorKind::Sample(_) | ErrorKind::Other(_) => Err(Failure::new(current.algorithm, agent, &error)),
    }
}

/// Nothing has left yet, so after a sample that may be skipped the agent can go back to how it was.
#[cold]
fn skip_or_fail_to_send(current: &AgentRound, agent: &mut Agent, error: RuleError) -> Result<(), Box<Failure>> {
    if let ErrorKind::Sample(Cause::Skip(cause)) = *error.0 {
        agent.record.all.copy_from_slice(current.previous);
        agent.notes.skipped = Some(cause);
        return Ok(());
    }
    let mut failure = Failure::new(current.algorithm, agent, &error);
    failure.was_sending = true;
    Err(failure)
}
