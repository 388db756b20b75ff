//! A target says what a run has to achieve. This module scores trials against it.

use std::sync::Once;

use serde::{Deserialize, Serialize};
use zoswarm_scenario::{Scenario, memory};

use crate::controls::{Controls, Notice};
use crate::engine::{Extras, Parallelism, require_room, require_room_to_check, runs_that_fit};
use crate::error::{Error, Result};
use crate::sweep::{Measure, Pool, Prepared, Variant, share_out};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Target {
    pub window: Option<u64>,
    pub error: Option<f64>,
}

/// The window of a split swarm is infinite, and so is the error of a failed run.
#[derive(Clone, Copy)]
pub(super) struct Score {
    pub window: f64,
    pub error: Option<f64>,
}

impl Target {
    pub(super) fn is_missed(&self, score: Score) -> bool {
        self.window.is_some_and(|window| score.window > window as f64)
            || self.error.zip(score.error).is_some_and(|(target, error)| error > target)
    }
}

/// A scorer plays and scores the trials of one scenario.
pub(super) struct Scorer {
    pub prepared: Prepared,
    /// Without this, only the network is played.
    runs_agents: bool,
    /// The user is told of the first trial that fails.
    first_failure: Once,
}

impl Scorer {
    /// With `wants_error` the scorer measures the error even if the target has none, unless that would sample a black
    /// box.
    pub(super) fn new(scenario: Scenario, target: Target, wants_error: bool) -> Result<Self> {
        let prepared = Prepared::new(Variant { label: String::new(), values: Vec::new(), scenario }, None, false)?;
        let has_error = matches!(prepared.measure, Measure::Distance | Measure::Gap);
        if target.error.is_some() && !has_error {
            let key = if prepared.built.problem.couplings().is_some() { "value" } else { "optimum" };
            return Err(Error::Input(format!("the error of this scenario cannot be known; set `reference.{key}`")));
        }
        let runs_agents =
            target.error.is_some() || (wants_error && has_error && !prepared.built.problem.has_black_box());
        let scorer = Scorer { prepared, runs_agents, first_failure: Once::new() };
        scorer.require_room(1)?;
        Ok(scorer)
    }

    /// Makes a scorer that runs the agents. It fails unless their error can be known.
    pub(super) fn of_error(scenario: Scenario) -> Result<Self> {
        Scorer::new(scenario, Target { window: None, error: Some(0.0) }, true)
    }

    /// Plays so many `trials` side by side, and returns their scores in order.
    pub(super) fn score_all(&self, trials: u64, parallelism: Parallelism, controls: &Controls) -> Result<Vec<Score>> {
        let (threads, parallelism) = share_out(parallelism, std::slice::from_ref(&self.prepared));
        let threads = runs_that_fit(threads.min(trials as usize), |runs| self.require_room(runs))?;
        Pool::new(threads)?.try_each(trials, |trial| self.score(trial, parallelism, controls))
    }

    /// Fails unless so many `trials` fit in memory at once.
    fn require_room(&self, trials: usize) -> Result<()> {
        let problem = &self.prepared.built.problem;
        if self.runs_agents {
            require_room(problem, Extras::default(), trials)
        } else {
            require_room_to_check(problem, trials)
        }
    }

    /// Plays one trial. It fails with [`Error::Interrupted`] if the search is cancelled.
    pub(super) fn score(&self, trial: u64, parallelism: Parallelism, controls: &Controls) -> Result<Score> {
        let as_number = |window: Option<u64>| window.map_or(f64::INFINITY, |window| window as f64);
        if controls.cancel.is_cancelled() {
            return Err(Error::Interrupted);
        } else if !self.runs_agents {
            let (connectivity, _) = zoswarm_core::diagnosis::dry_run(&self.prepared.problem_of(trial)?.0);
            return Ok(Score { window: as_number(connectivity.window), error: None });
        }
        let trial = self.prepared.run(trial, parallelism, controls).ok_or(Error::Interrupted)?;
        if let Some(failure) = &trial.failure {
            // A lack of memory says nothing about the faults.
            if memory::tells_of_lack(failure) {
                return Err(Error::Input(failure.clone()));
            }
            let note = || format!("the trial with seed {} failed, and counts as the worst: {failure}", trial.seed);
            self.first_failure.call_once(|| controls.notify(Notice::Note(&note())));
        }
        let last = if trial.failure.is_none() { trial.rows.last() } else { None };
        let error = last.and_then(|row| self.prepared.measure.of(row, trial.agents));
        Ok(Score { window: as_number(trial.window), error: Some(error.map_or(f64::INFINITY, f64::abs)) })
    }
}

/// An interrupted search still reports what it has found.
pub(super) fn allow_interruption(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| if matches!(error, Error::Interrupted) { Ok(()) } else { Err(error) })
}
