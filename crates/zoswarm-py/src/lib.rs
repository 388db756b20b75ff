//! `zoswarm._native`: the thin native layer under the Python package.

mod scenario;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use zoswarm_report::trace::{Format, Query, Question};
use zoswarm_report::{html, text};
use zoswarm_runtime::engine::{Local, Parallelism};
use zoswarm_runtime::observe::METRIC_COLUMNS;
use zoswarm_runtime::sweep::Axis;
use zoswarm_runtime::trace::TraceScope;
use zoswarm_runtime::{Amendments, Error, Output, RunOptions};

use scenario::Scenario;
use work::watch;

pyo3::create_exception!(zoswarm, ScenarioError, PyValueError, "The scenario, a file or an option is not valid.");
pyo3::create_exception!(zoswarm, RunError, PyRuntimeError, "A run began and failed.");

fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Input(message) => ScenarioError::new_err(message),
        other => RunError::new_err(other.to_string()),
    }
}

fn output(out: Option<PathBuf>, force: bool) -> Output {
    out.map_or(Output::Nowhere, |path| Output::Folder { path, force })
}

fn text_of(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> PyResult<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8(bytes)?)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    threads: Option<usize>,
    jobs: Option<usize>,
    out: Option<PathBuf>,
    force: bool,
}

impl Options {
    fn parallelism(&self) -> Parallelism {
        Parallelism { threads: self.threads, jobs: self.jobs }
    }
}

#[derive(IntoPyObject)]
struct Finished<'py> {
    summary: String,
    text: String,
    html: String,
    ids: Vec<String>,
    states: Bound<'py, PyArray1<f64>>,
    metrics: Vec<(&'static str, Bound<'py, PyArray1<f64>>)>,
}

#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    scenario: &Scenario,
    engine: &str,
    trace: bool,
    resume: bool,
    options: Options,
) -> PyResult<Finished<'py>> {
    let mut launcher = match engine {
        "actors" => Local::Actors(options.parallelism()),
        "batch" => Local::Batch(options.parallelism()),
        _ => {
            return Err(ScenarioError::new_err(
                "engine must be \"actors\" or \"batch\"; start a cluster from the command line",
            ));
        }
    };
    let settings = RunOptions {
        output: output(options.out.clone(), options.force),
        trace: trace.then(TraceScope::default),
        checkpoint_every: None,
        charts: true,
    };
    let (outcome, page) = watch(py, |controls| {
        let amendments = Amendments { supplied: Some(&scenario.inner), ..Amendments::default() };
        let outcome = match options.out.as_ref().filter(|_| resume) {
            Some(folder) => zoswarm_runtime::resume(folder, amendments, &mut launcher, controls)?,
            None => zoswarm_runtime::run(&scenario.inner, &mut launcher, &settings, controls)?,
        };
        let folder = outcome.folder.as_ref().map(|folder| folder.path());
        let page = outcome.charts.as_ref().map(|charts| html::run_page(charts, folder)).unwrap_or_default();
        folder.iter().try_for_each(|folder| html::save(folder, &page))?;
        Ok((outcome, page))
    })?;
    if let Some(failure) = &outcome.summary.failure {
        return Err(scenario.exception_behind(py, failure).unwrap_or_else(|| RunError::new_err(failure.clone())));
    }
    let column = |index: usize| {
        outcome.metrics.iter().map(|row| row.cells()[index].unwrap_or(f64::NAN)).collect::<Vec<_>>().into_pyarray(py)
    };
    Ok(Finished {
        summary: text_of(|out| Ok(serde_json::to_writer(out, &outcome.summary)?))?,
        text: text::run(&outcome.summary),
        html: page,
        ids: (0..outcome.ids.count()).map(|agent| outcome.ids.name(agent)).collect(),
        metrics: METRIC_COLUMNS.into_iter().enumerate().map(|(index, name)| (name, column(index))).collect(),
        states: outcome.states.into_pyarray(py),
    })
}

/// The verdicts as JSON, and as text.
#[pyfunction]
fn check(py: Python, scenario: &Scenario) -> PyResult<(String, String)> {
    let report = watch(py, |controls| zoswarm_runtime::check(&scenario.inner, controls))?;
    Ok((text_of(|out| Ok(serde_json::to_writer(out, &report)?))?, text::check(&report)))
}

/// The results as JSON, as text and as a page.
#[pyfunction]
fn sweep(
    py: Python,
    scenario: &Scenario,
    trials: u64,
    axes: Vec<(String, Vec<String>)>,
    options: Options,
) -> PyResult<(String, String, String)> {
    let axes = axes.into_iter().map(|(key, values)| Axis { key, values }).collect();
    let (output, parallelism) = (output(options.out.clone(), options.force), options.parallelism());
    let sweep = watch(py, |controls| {
        zoswarm_runtime::sweep::sweep(&scenario.inner, axes, trials, &output, parallelism, controls)
    })?;
    let page = html::sweep_page(&sweep.report);
    sweep.folder.iter().try_for_each(|folder| html::save(folder.path(), &page)).map_err(raise)?;
    // A function that never works has a bug, and its author wants the traceback.
    let failure = sweep
        .report
        .variants
        .iter()
        .find_map(|variant| variant.failures.first())
        .filter(|_| sweep.report.status == zoswarm_runtime::Status::Failed);
    match failure.and_then(|failure| scenario.exception_behind(py, &failure.message)) {
        Some(exception) => Err(exception),
        None => Ok((text_of(|out| sweep.report.write_json(out))?, text::sweep(&sweep.report), page)),
    }
}

/// A trace's events as JSON Lines.
#[pyfunction]
fn trace(py: Python, folder: PathBuf, agent: Option<String>, rounds: Option<(u64, u64)>) -> PyResult<String> {
    let query = Query {
        question: Question::Events,
        agent,
        rounds: rounds.map_or(1..=u64::MAX, |(first, last)| first..=last),
        format: Format::JsonLines,
    };
    let mut lines = Vec::new();
    py.detach(|| zoswarm_report::trace::answer(&folder, &query, &mut lines)).map_err(raise)?;
    Ok(String::from_utf8(lines)?)
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| zoswarm_cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", zoswarm_runtime::VERSION)?;
    module.add("ScenarioError", module.py().get_type::<ScenarioError>())?;
    module.add("RunError", module.py().get_type::<RunError>())?;
    module.add_class::<Scenario>()?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    module.add_function(wrap_pyfunction!(sweep, module)?)?;
    module.add_function(wrap_pyfunction!(trace, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
