//! One agent's round: mix, estimate, step, project.

use multiversion::multiversion;

use super::estimator::{self, Oracle, Probe};
use super::mixing::{self, Hearing, Post};
use super::step_tuner::{self, Move, StepTuner};
use super::{Estimator, Failure, Gain, Mailroom, Plan, probe_tuner, quick_steps};
use crate::Problem;
use crate::objective::{Cause, SampleError};
use crate::random::{Key, Purpose};
use crate::vector::{self, Scratch};

/// One agent in one round.
pub struct Turn<'a> {
    pub problem: &'a Problem,
    pub plan: &'a Plan,
    pub agent: usize,
    /// Its record after the round before.
    pub previous: &'a [f64],
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Tally {
    pub evaluations: u64,
    pub skipped_steps: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.evaluations += other.evaluations;
        self.skipped_steps += other.skipped_steps;
    }
}

/// Buffers that one thread reuses for every agent. After a step they describe it.
pub struct Workspace {
    /// The mixed point, the probes' centre, the direction, the sampled point and the estimate.
    vectors: Vec<f64>,
    scratch: Scratch,
    pub samples: Vec<f64>,
    /// The step and the probe.
    pub gains: (f64, f64),
    pub mass: f64,
    pub skipped: Option<String>,
    pub hearing: Hearing,
    /// Someone reads these buffers, so a step must not take the short cut that leaves them alone.
    pub is_watched: bool,
    pub tally: Tally,
}

impl Workspace {
    pub fn new(problem: &Problem) -> Self {
        let vectors = vec![0.0; 5 * problem.layout.width];
        let (scratch, hearing, tally) = Default::default();
        Workspace {
            vectors,
            scratch,
            samples: Vec::new(),
            gains: (0.0, 0.0),
            mass: 1.0,
            skipped: None,
            hearing,
            is_watched: false,
            tally,
        }
    }

    pub fn mixed_point(&self, dimension: usize) -> &[f64] {
        &self.vectors[..dimension]
    }
}

/// Writes an agent's first record over zeros.
pub fn initialise(problem: &Problem, agent: usize, record: &mut [f64], workspace: &mut Workspace) {
    let (layout, set) = (&problem.layout, &problem.agents[agent].set);
    let (public, private) = record.split_at_mut(record.len() - layout.private_len());
    let state = &mut public[..layout.width];
    if let Some(start) = &problem.start {
        state.copy_from_slice(&start.padded_row(agent)[..layout.width]);
        set.project(state, &mut workspace.scratch);
    } else {
        set.draw(
            &mut Key::new(problem.seed, Purpose::Start).child(agent as u64).stream(),
            state,
            &mut workspace.scratch,
        );
    }
    let guess = Some(vector::norm(state)).filter(|size| *size > 0.0).unwrap_or(1.0);
    // With a fixed step nothing may depend on the run's length, so that an extended run equals a long one.
    let horizon = if problem.algorithm.step == Gain::Auto { problem.horizon() } else { u64::MAX };
    let length = step_tuner::first_length(set.radius().unwrap_or(guess), horizon);
    if problem.algorithm.step == Gain::Auto {
        step_tuner::initialise(&mut public[layout.shared_tuning.clone()], length, set.radius().is_none());
    }
    if problem.algorithm.tunes_probe() {
        probe_tuner::initialise(&mut private[layout.probe_memory.clone()], length);
    }
    if layout.total > 0 {
        public[layout.mixed_len()] = 1.0;
    }
}

/// The step and the probe that an agent used in `round`, its last. The baseline has no probe.
pub fn gains_used(problem: &Problem, record: &[f64], round: u64) -> (f64, Option<f64>) {
    let (layout, algorithm) = (&problem.layout, &problem.algorithm);
    let private = &record[record.len() - layout.private_len()..];
    let step = match algorithm.step {
        Gain::Fixed(law) => law.at(round.max(1)),
        Gain::Auto => step_tuner::last_step(&private[layout.step_memory.clone()]),
    };
    let probe = match algorithm.probe {
        _ if algorithm.estimator == Estimator::Subgradient => None,
        Gain::Fixed(law) => Some(law.at(round.max(1))),
        Gain::Auto => Some(probe_tuner::last_radius(&private[layout.probe_memory.clone()]) / reach(problem)),
    };
    (step, probe)
}

/// Writes an agent's `next` record. After a failure `next` is of no use.
#[inline(always)]
pub fn step(
    turn: &Turn,
    post: &impl Post,
    next: &mut [f64],
    mailroom: &mut Mailroom,
    workspace: &mut Workspace,
) -> Result<(), Box<Failure>> {
    if quick_steps::<1>(turn, 1, post, next, workspace) {
        return Ok(());
    }
    full_step(turn, post, next, mailroom, workspace)
}

#[inline(never)]
fn full_step(
    turn: &Turn,
    post: &impl Post,
    next: &mut [f64],
    mailroom: &mut Mailroom,
    workspace: &mut Workspace,
) -> Result<(), Box<Failure>> {
    let (layout, traffic) = (&turn.problem.layout, &turn.plan.traffic);
    if traffic.links.is_down(turn.agent) {
        stay_frozen(turn, next);
        return Ok(());
    }
    next[layout.mixed_len()..].copy_from_slice(&turn.previous[layout.mixed_len()..]);
    if traffic.is_clean() && layout.total == 0 && !workspace.hearing.wanted {
        average(turn, post, &mut next[..layout.mixed_len()]);
    } else {
        workspace.mass = mixing::receive(turn, post, next, mailroom, &mut workspace.hearing, &mut workspace.scratch);
    }
    descend_at_width(turn, next, workspace)
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn average<P: Post>(turn: &Turn, post: &P, mixed: &mut [f64]) {
    mixing::average(turn, post, mixed);
}

/// Compiled for each small width, so that loops unroll, and for AVX2 where the processor has it.
#[inline(never)]
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn descend_at_width(turn: &Turn, record: &mut [f64], workspace: &mut Workspace) -> Result<(), Box<Failure>> {
    match turn.problem.layout.width {
        4 => descend(turn, 4, record, workspace),
        8 => descend(turn, 8, record, workspace),
        12 => descend(turn, 12, record, workspace),
        16 => descend(turn, 16, record, workspace),
        width => descend(turn, width, record, workspace),
    }
}

#[cold]
fn stay_frozen(turn: &Turn, next: &mut [f64]) {
    next.copy_from_slice(turn.previous);
    if turn.problem.algorithm.step == Gain::Auto {
        step_tuner::doubt(&mut next[turn.problem.layout.shared_tuning.clone()]);
    }
}

/// The greatest length of a probing direction.
fn reach(problem: &Problem) -> f64 {
    if problem.algorithm.estimator == Estimator::Coordinate {
        1.0
    } else {
        problem.algorithm.dither.reach(problem.dimension)
    }
}

/// The second half of a round. `record` holds the mixed values.
#[inline(always)]
fn descend(turn: &Turn, width: usize, record: &mut [f64], workspace: &mut Workspace) -> Result<(), Box<Failure>> {
    let (problem, plan) = (turn.problem, turn.plan);
    let (layout, agent) = (&problem.layout, &problem.agents[turn.agent]);
    let (mixed, rest) = workspace.vectors[..5 * width].split_at_mut(width);
    let (center, rest) = rest.split_at_mut(width);
    let (direction, rest) = rest.split_at_mut(width);
    let (point, estimate) = rest.split_at_mut(width);
    let (state, rest) = record.split_at_mut(width);
    let Memory { tracker, shared_tuning, mean_estimate, last_estimate, step_memory, probe_memory } =
        Memory::of(turn, rest);
    mixed.copy_from_slice(state);
    center.copy_from_slice(state);

    let mut tuner = None;
    if !step_memory.is_empty() {
        let (jump, radius) =
            (vector::distance(state, turn.previous), agent.set.radius().filter(|_| agent.set.is_bounded()));
        tuner = Some(StepTuner::new(shared_tuning, step_memory, plan.season, jump, radius));
    }
    let mut radius = plan.probe;
    if !probe_memory.is_empty() {
        radius = probe_tuner::radius(probe_memory, tuner.as_ref().map(StepTuner::length), state) / reach(problem);
    }
    workspace.samples.clear();
    let noise = plan.noise_key.stream_of(turn.agent);
    let mut oracle =
        Oracle { turn, agent, noise, point, samples: &mut workspace.samples, scratch: &mut workspace.scratch };
    if agent.confined {
        radius = oracle.fit_probe(state, center, radius, reach(problem));
    }
    let mut outcome = estimator::estimate(&mut oracle, Probe { radius, center, direction, mean_estimate }, estimate);
    if plan.tests_probe && outcome.is_ok() {
        outcome = probe_tuner::test(&mut oracle, probe_memory, center, direction);
    }
    workspace.tally.evaluations += workspace.samples.len() as u64;

    let mut step = 0.0;
    match outcome {
        Ok(()) => {
            step = tuner.as_mut().map_or(plan.step, |tuner| tuner.step(estimate));
            estimator::learn(mean_estimate, estimate, turn);
            if !tracker.is_empty() {
                vector::update(last_estimate, estimate, |last, new| new - last);
                vector::add_scaled(tracker, 1.0, last_estimate);
                last_estimate.copy_from_slice(estimate);
                estimate.copy_from_slice(tracker);
            }
            vector::add_scaled(state, -step / workspace.mass, estimate);
        }
        Err(error) => {
            workspace.skipped = Some(unless_fatal(turn, point, error)?);
            workspace.tally.skipped_steps += 1;
        }
    }
    workspace.gains = (step, radius);
    if tuner.is_none() && !probe_memory.is_empty() {
        probe_tuner::note_travel(probe_memory, vector::distance(state, mixed), agent.set.radius());
    }
    // Checked before the projection, which would hide an infinity, and before a neighbour can read it.
    if vector::all_finite(state) {
        agent.set.project(state, &mut workspace.scratch);
    }
    if let Some(tuner) = tuner {
        tuner.finish(&Move { mixed, state, mass: workspace.mass, probe_memory, agents: problem.agents.len() });
    }
    if vector::all_finite(&record[..layout.mixed_len()]) {
        Ok(())
    } else {
        Err(failure(turn, mixed, "its step is not finite: the gradient estimate or the gains are too large".into()))
    }
}

/// The parts of a record after the state. Those that the algorithm has no use for are empty.
struct Memory<'a> {
    tracker: &'a mut [f64],
    shared_tuning: &'a mut [f64],
    mean_estimate: &'a mut [f64],
    last_estimate: &'a mut [f64],
    step_memory: &'a mut [f64],
    probe_memory: &'a mut [f64],
}

impl<'a> Memory<'a> {
    #[inline(always)]
    fn of(turn: &Turn, rest: &'a mut [f64]) -> Self {
        let layout = &turn.problem.layout;
        let (public, private) = rest.split_at_mut(rest.len() - layout.private_len());
        let (tracker, public) = public.split_at_mut(layout.tracker.len());
        let (mean_estimate, private) = private.split_at_mut(layout.mean_estimate.len());
        let (last_estimate, private) = private.split_at_mut(layout.last_estimate.len());
        let (step_memory, probe_memory) = private.split_at_mut(layout.step_memory.len());
        Memory {
            tracker,
            shared_tuning: &mut public[..layout.shared_tuning.len()],
            mean_estimate,
            last_estimate,
            step_memory,
            probe_memory,
        }
    }
}

/// The reason for skipping the step, or the failure that ends the run.
#[cold]
fn unless_fatal(turn: &Turn, point: &[f64], error: SampleError) -> Result<String, Box<Failure>> {
    match *error.0 {
        Cause::Skip(cause) => Ok(cause),
        Cause::Fatal(cause) => Err(failure(turn, point, cause)),
        Cause::NotFinite(value) => {
            let (agent, mut inside) = (&turn.problem.agents[turn.agent], point.to_vec());
            agent.set.project(&mut inside, &mut Scratch::default());
            let hint = if turn.problem.algorithm.step != Gain::Auto && vector::max_abs(point) > 1e50 {
                "; the steps diverge, so lower algorithm.step or remove it"
            } else if agent.confined || inside == point {
                ""
            } else {
                "; if it is defined only inside the constraints, set domain = \"constraint\""
            };
            Err(failure(turn, point, format!("its objective is {value}{hint}")))
        }
    }
}

#[cold]
fn failure(turn: &Turn, point: &[f64], cause: String) -> Box<Failure> {
    Box::new(Failure {
        agent: turn.agent,
        round: turn.plan.traffic.round,
        point: point[..turn.problem.dimension].to_vec(),
        cause,
    })
}
