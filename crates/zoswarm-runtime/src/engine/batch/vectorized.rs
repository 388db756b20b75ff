//! This module steps a shard's agents in phases, so that a vectorized black box is called once for all of them.
//!
//! In each phase, every agent that has not finished steps until it needs values that it lacks; see [`Questions`].

use std::ops::Range;
use std::sync::Arc;

use zoswarm_core::Problem;
use zoswarm_core::agent::{HalfRound, Questions, Workspace};
use zoswarm_core::delivery::{CopiedMessages, Inbox};
use zoswarm_core::objective::BlackBox;
use zoswarm_core::round::AgentRound;

use super::records::Reader;
use crate::engine::context::RunContext;
use crate::engine::observer::Observer;
use crate::engine::round::Round;
use crate::notes::StepNotes;

/// This is all that one agent needs to take its step again.
struct Attempt {
    agent: usize,
    black_box: Option<Arc<dyn BlackBox>>,
    inbox: CopiedMessages,
    half: Option<Box<HalfRound>>,
    /// If the rule has drafts, this is the record as its `send` left it.
    after_sending: Vec<f64>,
    questions: Option<Box<Questions>>,
}

pub(super) struct Phases {
    first: usize,
    attempts: Vec<Attempt>,
    /// These are the points of one call, and their agents.
    points: Vec<f64>,
    askers: Vec<usize>,
}

impl Phases {
    /// Returns `None` unless phases help. A user's rule may do more than compute, so it must not step twice.
    pub(super) fn new(problem: &Problem, agents: Range<usize>) -> Option<Self> {
        let black_box = |agent: usize| problem.agents[agent].objective.vectorized_box().cloned();
        if problem.algorithm.is_supplied || agents.clone().all(|agent| black_box(agent).is_none()) {
            return None;
        }
        let attempt = |agent| Attempt {
            agent,
            black_box: black_box(agent),
            inbox: CopiedMessages::default(),
            half: None,
            after_sending: Vec::new(),
            questions: None,
        };
        Some(Phases { first: agents.start, attempts: agents.map(attempt).collect(), points: vec![], askers: vec![] })
    }

    /// Keeps what an agent begins its step with. `next` is its record so far.
    pub(super) fn prepare(
        &mut self,
        problem: &Problem,
        agent: usize,
        inbox: Inbox,
        half: Option<Box<HalfRound>>,
        next: &[f64],
    ) {
        let attempt = &mut self.attempts[agent - self.first];
        attempt.inbox.copy_from(inbox, problem.layout().message_len());
        if problem.layout().has_drafts() {
            next.clone_into(&mut attempt.after_sending);
        }
        // What a `send` has drawn and sampled serves for one attempt only.
        if attempt.black_box.is_some() && half.is_none() {
            attempt.questions.get_or_insert_default().clear();
        } else {
            attempt.questions = None;
        }
        attempt.half = half;
    }

    /// Has every agent step, and writes their records into `block`.
    pub(super) fn step_all(
        &mut self,
        context: &RunContext,
        round: &Round,
        (previous, block): (&Reader, &mut [f64]),
        workspace: &mut Workspace,
        observer: &mut Observer,
    ) {
        let problem = &*context.problem;
        let mut all_notes = Vec::new();
        let mut unfinished: Vec<usize> = (0..self.attempts.len()).collect();
        let mut is_repeat = false;
        while !unfinished.is_empty() {
            unfinished.retain(|&place| {
                let Attempt { agent, inbox, half, after_sending, questions, .. } = &mut self.attempts[place];
                let current = AgentRound::of(problem, round.plan(), *agent, previous.record(*agent));
                let next = &mut block[previous.range(*agent)];
                if is_repeat && !after_sending.is_empty() {
                    next.copy_from_slice(after_sending);
                }
                workspace.swap_questions(questions);
                let outcome = context.stepper.step(round, &current, inbox.inbox(), half.take(), next, workspace);
                let is_waiting = workspace.is_waiting();
                workspace.swap_questions(questions);
                if let Err(failure) = outcome {
                    observer.failed(failure);
                }
                if !is_waiting && round.wanted.notes() {
                    all_notes.push(StepNotes::new(*agent, workspace, next, round.wanted.fields).into_owned());
                }
                is_waiting
            });
            self.answer(problem, round.plan().round(), &unfinished);
            is_repeat = true;
        }
        all_notes.sort_by_key(|notes| notes.agent);
        for notes in &all_notes {
            observer.stepped(round, notes);
        }
    }

    /// Calls each black box once, for the open questions of the agents at these `places`.
    fn answer(&mut self, problem: &Problem, round: u64, places: &[usize]) {
        let mut places = places.to_vec();
        while let Some(black_box) = places.first().and_then(|&place| self.attempts[place].black_box.clone()) {
            let asks_it = |attempt: &Attempt| attempt.black_box.as_ref().is_some_and(|it| Arc::ptr_eq(it, &black_box));
            let asking: Vec<usize>;
            (asking, places) = places.into_iter().partition(|&place| asks_it(&self.attempts[place]));
            self.points.clear();
            self.askers.clear();
            for &place in &asking {
                let Attempt { agent, questions: Some(questions), .. } = &self.attempts[place] else { continue };
                self.points.extend_from_slice(questions.open_points(problem.dimension));
                self.askers.extend(std::iter::repeat_n(*agent, questions.open()));
            }
            let mut answers = black_box.sample_many(&self.points, &self.askers, round).into_iter();
            for &place in &asking {
                if let Some(questions) = &mut self.attempts[place].questions {
                    questions.answer(&mut answers);
                }
            }
        }
    }
}
