//! One agent's round, as an engine calls it.
//!
//! All that an agent remembers is its record. An engine calls [`start`] once for each agent. Then, for each round in
//! order, it gets the plan from a [`Planner`] and plays it in three parts, each for the agents in any order:
//!
//! 1. Each agent that is up sends a message on each of its open links: the sent part of its record, or what
//!    [`AgentRound::draft`] writes if the rule has drafts.
//! 2. Its links' [`delivery`] decides what arrives, unless the round's traffic is clean.
//! 3. It writes its next record, by [`AgentRound::step`] or, if it is down, by [`AgentRound::rest`].
//!
//! The record of the round before is only read, so a failed round leaves it whole.

mod failure;
mod planner;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use failure::Failure;
pub use planner::Planner;

use crate::agent::{Agent, Context, ErrorKind, Outbox, RuleError, Workspace};
use crate::algorithm::Algorithm;
use crate::delivery::{Delivery, Inbox};
use crate::gradient::first_length;
use crate::network::{Absence, OwnLinks, Traffic};
use crate::objective::Cause;
use crate::plan::RoundSettings;
use crate::random::{Key, Purpose};
use crate::record::{Layout, Record};
use crate::rule::Steps;
use crate::{LocalProblem, Problem};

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

/// One agent in one round. It leads to nothing but the agent's own things and the settings that all share.
pub struct AgentRound<'a> {
    pub algorithm: &'a Algorithm,
    pub settings: &'a RoundSettings,
    pub index: usize,
    pub local: &'a LocalProblem,
    pub links: OwnLinks,
    /// Its record after the round before.
    pub previous: &'a [f64],
}

/// What one thread lends to each agent in turn. After a step it describes that step.
pub struct Scratch {
    pub workspace: Workspace,
    /// Someone reads the workspace's notes, so they must be complete.
    pub is_observed: bool,
    /// Of all steps since the owner last took them.
    pub counts: Counts,
}

impl Scratch {
    pub fn new(layout: &Layout) -> Self {
        Scratch { workspace: Workspace::new(layout), is_observed: false, counts: Counts::default() }
    }
}

/// Writes an agent's first record over zeros.
pub fn start(problem: &Problem, agent: usize, record: &mut [f64], scratch: &mut Scratch) -> Result<(), Box<Failure>> {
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
    start_from_state(problem, agent, record, scratch)
}

/// The same as [`start`], for a record that holds its state already.
pub fn start_from_state(
    problem: &Problem,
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
    let links = problem.network.graph.own_links(agent);
    algorithm.environment.gradient.probe.start(&mut Record::new(record, layout, links), length);
    let previous = record.to_vec();
    let settings = algorithm.round_settings(problem.seed, 0);
    let current = AgentRound::of(problem, &settings, agent, &previous);
    run_rule(&current, Inbox::empty(), record, scratch, |agent| algorithm.rule.start(agent))
}

/// The links into `receiver` in the round of `traffic`.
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
    /// For an engine that holds the whole problem.
    #[inline]
    pub fn of(problem: &'a Problem, settings: &'a RoundSettings, index: usize, previous: &'a [f64]) -> Self {
        let links = problem.network.graph.own_links(index);
        AgentRound { algorithm: &problem.algorithm, settings, index, local: &problem.agents[index], links, previous }
    }

    #[inline]
    fn context(&self) -> Context<'a> {
        let AgentRound { algorithm, settings, index, local, links, .. } = *self;
        Context { environment: &algorithm.environment, settings, local, index, links }
    }

    /// Begins the agent's `next` record, and writes into `messages` one message for each of its `open` links out.
    /// It is called before [`AgentRound::step`], and only if the rule [has drafts](Layout::has_drafts).
    pub fn draft(&self, open: &[u32], next: &mut [f64], messages: &mut [f64]) {
        next.copy_from_slice(self.previous);
        let record = Record::new(next, self.algorithm.layout(), self.links);
        self.algorithm.rule.send(Outbox::new(self.settings.round, record, open, messages));
    }

    /// Writes the `next` record of an agent that is up. If its rule or its oracle fails, `next` is of no use.
    pub fn step(&self, inbox: Inbox, next: &mut [f64], scratch: &mut Scratch) -> Result<(), Box<Failure>> {
        let algorithm = self.algorithm;
        if !algorithm.layout().has_drafts() {
            next.copy_from_slice(self.previous);
        }
        let is_observed = scratch.is_observed;
        run_rule(self, inbox, next, scratch, |agent| {
            algorithm.rule.step(agent)?;
            if algorithm.profile.steps == Steps::Own {
                note_own_step(agent, is_observed);
            }
            Ok(())
        })
    }

    /// Writes the `next` record of an agent that is down.
    pub fn rest(&self, absence: Absence, next: &mut [f64], scratch: &mut Scratch) {
        next.copy_from_slice(self.previous);
        scratch.workspace.begin(self.context());
        if absence == Absence::Crashed {
            self.algorithm.rule.while_crashed(&mut Record::new(next, self.algorithm.layout(), self.links));
        }
    }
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
    scratch: &mut Scratch,
    call: impl FnOnce(&mut Agent) -> Result<(), RuleError>,
) -> Result<(), Box<Failure>> {
    let Scratch { workspace, counts, .. } = scratch;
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
            agent.inbox.average(agent.record.sent_mut(), 0);
            agent.oracle.local.set.project(agent.record.state_mut(), &mut agent.oracle.state.scratch);
            agent.notes.skipped = Some(cause);
            note_weighted_mean(agent);
            Ok(())
        }
        ErrorKind::Sample(_) | ErrorKind::Other(_) => Err(Failure::new(current.algorithm, agent, &error)),
    }
}
