//! This module prepares one variant of a sweep, and runs single trials of it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use zoswarm_core::diagnosis::{self, Finding, Warning};
use zoswarm_core::network::Monitor;
use zoswarm_core::{Problem, Reference};
use zoswarm_scenario::{Built, Hosting};

use super::objective;
use super::variants::Variant;
use crate::controls::Controls;
use crate::coordinator::Coordinator;
use crate::engine::{Local, Parallelism, RunContext, Snapshot};
use crate::error::{Error, Result};
use crate::observe::{Grid, MetricsRow};
use crate::problem::reference_of;
use crate::progress::Progress;
use crate::summary::Status;

/// By default the curves have this many evenly spaced points, so that the end of a run shows too.
const EVEN_POINTS: u64 = 20;
const MOST_POINTS: u64 = 10_000;

/// A measure stands for a trial's error. A variant takes the first of these that can be known.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    /// This is the root mean square of the agents' distances from the optimum. The distance of their mean would hide a
    /// split.
    Distance,
    Gap,
    Objective,
    Disagreement,
}

impl Measure {
    pub(crate) fn of(self, row: &MetricsRow, agents: usize) -> Option<f64> {
        match self {
            Measure::Distance => row.squared_error.map(|sum| (sum / agents as f64).sqrt()),
            // Agents that miss a limit can be better than the optimum, and are no nearer it for that.
            Measure::Gap if !row.totals.is_empty() => row.gap.map(f64::abs),
            Measure::Gap => row.gap,
            Measure::Objective => row.objective,
            Measure::Disagreement => Some(row.disagreement),
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Measure::Distance => "RMS distance from the optimum",
            Measure::Gap => "gap to the optimal value",
            Measure::Objective => "objective",
            Measure::Disagreement => "disagreement",
        }
    }
}

pub(crate) struct Prepared {
    pub variant: Variant,
    pub built: Built,
    reference: Reference,
    grid: Grid,
    pub measure: Measure,
    /// The objective is a program's function, which is asked for its values after each trial.
    asks_functions: bool,
    /// The scenario alone gives these warnings.
    pub warnings: Vec<Warning>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Trial<Row = MetricsRow> {
    pub seed: u64,
    pub agents: usize,
    pub failure: Option<String>,
    pub rows: Vec<Row>,
    pub is_full_length: bool,
    pub window: Option<u64>,
    pub warnings: Vec<Warning>,
}

impl<Row: Into<MetricsRow>> Trial<Row> {
    /// Brings the rows of an older format into the newest.
    pub(super) fn migrated(self) -> Trial {
        let Trial { seed, agents, failure, rows, is_full_length, window, warnings } = self;
        Trial {
            seed,
            agents,
            failure,
            rows: rows.into_iter().map(Row::into).collect(),
            is_full_length,
            window,
            warnings,
        }
    }
}

impl Prepared {
    /// Unless it `may_ask_functions` for their values, a black box without an optimum has only its disagreement.
    pub(crate) fn new(variant: Variant, sample_every: Option<u64>, may_ask_functions: bool) -> Result<Self> {
        let built = crate::problem::build(&variant.scenario, Hosting::Everyone)?;
        let reference = reference_of(&built);
        let asks_functions =
            may_ask_functions && reference.optimum.is_none() && built.problem.has_only_functions_to_ask();
        let measure = match &reference {
            Reference { optimum: Some(_), .. } => Measure::Distance,
            _ if built.problem.has_black_box() && !asks_functions => Measure::Disagreement,
            Reference { value: Some(_), .. } => Measure::Gap,
            _ => Measure::Objective,
        };
        let warnings = diagnosis::judge(&built.problem).iter().filter_map(Finding::warning).collect();
        let rounds = built.problem.algorithm.horizon;
        let every = sample_every.unwrap_or(rounds.div_ceil(EVEN_POINTS)).max(1);
        if rounds / every > MOST_POINTS {
            return Err(Error::Input(format!(
                "a curve has at most {MOST_POINTS} points; sample every {} rounds or more",
                rounds.div_ceil(MOST_POINTS)
            )));
        }
        Ok(Prepared { grid: Grid::CoarseAndEvery(every), variant, built, reference, measure, asks_functions, warnings })
    }

    pub(crate) fn name(&self) -> &str {
        &self.built.problem.name
    }

    pub(super) fn measure_names(&self) -> Vec<String> {
        self.built.problem.measures.iter().map(|measure| measure.name.clone()).collect()
    }

    /// Runs the trial `index`, whose seed is the scenario's plus `index`. Returns `None` if it was interrupted.
    pub(crate) fn run(&self, index: u64, parallelism: Parallelism, controls: &Controls) -> Option<Trial> {
        let seed = self.built.problem.seed.wrapping_add(index);
        let controls = Controls { cancel: controls.cancel.clone(), listener: None };
        self.attempt(index, parallelism, &controls)
            .unwrap_or_else(|error| Some(Trial { seed, failure: Some(error.to_string()), ..Trial::default() }))
    }

    pub(crate) fn problem_of(&self, index: u64) -> Result<(Arc<Problem>, Reference)> {
        let seed = self.built.problem.seed.wrapping_add(index);
        // Each trial of a command needs processes of its own, and a user's projection keeps its failures in the set.
        let has_state = self.built.problem.has_black_box() || self.built.problem.has_supplied_set();
        if !self.built.depends_on_seed && !has_state {
            return Ok((Arc::new(Problem { seed, ..(*self.built.problem).clone() }), self.reference.clone()));
        }
        let mut scenario = self.variant.scenario.clone();
        scenario.set_whole("seed", seed)?;
        let built = crate::problem::build(&scenario, Hosting::Everyone)?;
        Ok((built.problem.clone(), reference_of(&built)))
    }

    fn attempt(&self, index: u64, parallelism: Parallelism, controls: &Controls) -> Result<Option<Trial>> {
        let (problem, reference) = self.problem_of(index)?;
        let seed = problem.seed;
        let context = RunContext::new(problem.clone(), None)?;
        let (snapshot, counts) = Snapshot::initial(&problem)?;
        let progress = Progress {
            counts,
            monitor: Monitor::of_longest_outage(&problem.network),
            attendance: None,
            ..Progress::new(&problem, false)
        };
        let mut coordinator = Coordinator::new(context, reference, self.grid, controls.clone(), progress);
        coordinator.mean_states = self.asks_functions.then(Vec::new);
        let mut stop = coordinator.run(&mut Local::Batch(Parallelism { threads: Some(1), ..parallelism }), snapshot)?;
        let connectivity = stop.progress.monitor.verdict(&problem.network, seed);
        let warnings = stop.symptoms(&problem, &connectivity);
        // This follows the verdict, which must be that of a single run with this seed.
        if self.asks_functions && stop.status.is_finished() {
            stop.failure = objective::fill_in(&problem, &mut stop).err();
        }
        Ok((stop.status != Status::Interrupted).then_some(Trial {
            seed,
            agents: problem.agents.len() - problem.outsiders.len(),
            failure: stop.failure,
            rows: stop.progress.history.rows,
            is_full_length: stop.status == Status::Completed,
            window: connectivity.window,
            warnings,
        }))
    }
}
