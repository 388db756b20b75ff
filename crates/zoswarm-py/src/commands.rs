//! The Python package calls these functions for `run`, `check`, `sweep`, `stress`, `trace` and the command line.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use zoswarm_cluster::{ClusterLauncher, Rendezvous};
use zoswarm_report::trace::{Format, Query, Question};
use zoswarm_report::{html, text};
use zoswarm_runtime::engine::{Launcher, Local, Parallelism};
use zoswarm_runtime::sweep::{Axis, Plan};
use zoswarm_runtime::{Amendments, Error, Status, stress};

use crate::cluster::Meeting;
use crate::error::raise;
use crate::events::Events;
use crate::options::Options;
use crate::results::{Finished, text_of, with_page};
use crate::scenario::Scenario;
use crate::work::{Thread, watch};

enum Place {
    Here(Local),
    Cluster(Box<Rendezvous>),
}

/// The result, and what to raise if the run failed.
#[pyfunction]
pub(crate) fn run<'py>(
    py: Python<'py>,
    scenario: &Scenario,
    options: Options,
    meeting: Option<Meeting>,
) -> PyResult<(Finished<'py>, Option<PyErr>)> {
    let (place, thread) = match meeting {
        Some(meeting) => (Place::Cluster(Box::new(meeting.into())), Thread::Own),
        None => (Place::Here(options.launcher(scenario)?), scenario.thread_for_one_run(options.parallelism(scenario))),
    };
    let inner = scenario.inner.clone();
    let events = Events::new(py)?;
    let of_run = events.clone();
    let (outcome, page) = watch(py, scenario.user_code(), thread, move |controls| {
        let mut launcher: Box<dyn Launcher> = match place {
            Place::Here(local) => Box::new(local),
            // Each worker's script has its own seed and rounds, and the coordinator's apply.
            Place::Cluster(rendezvous) => Box::new(ClusterLauncher::new(*rendezvous, None, controls.clone())),
        };
        let amendments = Amendments { supplied: Some(&inner), ..Amendments::default() };
        of_run.stop_on_exception(controls);
        with_page(of_run.during(|| match options.resumed_folder() {
            Some(folder) => zoswarm_runtime::resume(folder, amendments, &mut *launcher, controls),
            None => zoswarm_runtime::run(&inner, &mut *launcher, &options.settings(), controls),
        })?)
    })?;
    let failure = outcome.summary.failure.clone().map(|failure| scenario.exceptions.raise(py, Error::Failed(failure)));
    Ok((Finished::new(py, outcome, page)?, failure.or(events.take_exception())))
}

/// The verdicts as JSON, and as text.
#[pyfunction]
pub(crate) fn check(py: Python, scenario: &Scenario) -> PyResult<(String, String)> {
    let inner = scenario.inner.clone();
    let thread = scenario.thread_for_one_run(Parallelism { threads: Some(1), jobs: None });
    let report = watch(py, scenario.user_code(), thread, move |controls| zoswarm_runtime::check(&inner, controls))?;
    Ok((text_of(|out| Ok(serde_json::to_writer(out, &report)?))?, text::check(&report)))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Search {
    window: Option<u64>,
    error: Option<f64>,
    range: Option<String>,
    trials: Option<u64>,
    shrink: bool,
    impact: bool,
}

/// The finding as JSON, as text and as a page.
#[pyfunction]
pub(crate) fn search_failures(
    py: Python,
    scenario: &Scenario,
    question: Search,
    options: Options,
) -> PyResult<(String, String, String)> {
    let Search { window, error, range, trials, shrink, impact } = question;
    let question = stress::Question { window, error, raise: range, trials, shrink, impact };
    let inner = scenario.inner.clone();
    let parallelism = options.parallelism(scenario);
    let stress::Stress { report, folder } =
        watch(py, scenario.user_code(), scenario.thread_for(parallelism), move |controls| {
            stress::stress(&inner, &question, &options.output(), parallelism, controls)
        })?;
    let page = html::stress_page(&report);
    if let Some(folder) = &folder {
        html::save(folder.path(), &page).map_err(raise)?;
    }
    Ok((text_of(|out| report.write_json(out))?, text::stress(&report), page))
}

/// The results as JSON, as text and as a page, and the trials as CSV unless they are in a folder.
#[pyfunction]
pub(crate) fn sweep(
    py: Python,
    scenario: &Scenario,
    trials: u64,
    axes: Vec<(String, Vec<String>)>,
    sample_every: Option<u64>,
    options: Options,
) -> PyResult<(String, String, String, String)> {
    let axes = axes.into_iter().map(|(key, values)| Axis { key, values }).collect();
    let inner = scenario.inner.clone();
    let parallelism = options.parallelism(scenario);
    let sweep = watch(py, scenario.user_code(), scenario.thread_for(parallelism), move |controls| {
        let amendments = Amendments { total: Some(trials), supplied: Some(&inner), ..Amendments::default() };
        match options.resumed_folder() {
            Some(folder) => zoswarm_runtime::sweep::resume(folder, amendments, parallelism, controls),
            None => zoswarm_runtime::sweep::sweep(
                &inner,
                Plan { axes, trials, sample_every, keeps_trials: true },
                &options.output(),
                parallelism,
                controls,
            ),
        }
    })?;
    let report = &sweep.report;
    let page = html::sweep_page(report);
    if let Some(folder) = &sweep.folder {
        html::save(folder.path(), &page).map_err(raise)?;
    }
    // Code that never works has a bug, and its author wants the traceback.
    if report.status == Status::Failed
        && let Some(failure) = report.variants.iter().find_map(|variant| variant.failures.first())
        && let Some(exception) = scenario.exceptions.behind(py, &failure.message)
    {
        return Err(exception);
    }
    let trials = String::from_utf8_lossy(&sweep.trials).into_owned();
    Ok((text_of(|out| report.write_json(out))?, text::sweep(report), page, trials))
}

/// A trace's events as JSON Lines.
#[pyfunction]
pub(crate) fn trace(
    py: Python,
    folder: PathBuf,
    agent: Option<String>,
    rounds: Option<(u64, u64)>,
    influence: Option<String>,
) -> PyResult<String> {
    let query = Query {
        question: influence.map_or(Question::Events, Question::Influence),
        agent,
        rounds: rounds.map_or(1..=u64::MAX, |(first, last)| first..=last),
        format: Format::JsonLines,
    };
    let mut lines = Vec::new();
    py.detach(|| zoswarm_report::trace::answer(&folder, &query, &mut lines)).map_err(raise)?;
    Ok(String::from_utf8(lines)?)
}

#[pyfunction]
pub(crate) fn main_stack_size() -> usize {
    zoswarm_runtime::threads::main_stack_size()
}

#[pyfunction]
pub(crate) fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| zoswarm_cli::main(arguments, &[]))
}
