use std::fmt;
use std::path::Path;

use zoswarm_report::html;
use zoswarm_runtime::trace::TraceScope;
use zoswarm_runtime::{Amendments, Controls, Outcome, Output};

use crate::{CheckResult, Error, Oracle, RunOptions, RunResult};

/// A problem, a network and its faults, in the format of the scenario files. It is validated when it is run or checked.
#[derive(Clone)]
pub struct Scenario(zoswarm_scenario::Scenario);

impl Scenario {
    /// Reads a scenario file. Its paths are relative to its folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        zoswarm_scenario::Scenario::from_file(path.as_ref()).map(Scenario).map_err(Error::new)
    }

    /// Parses a scenario. Its paths are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        zoswarm_scenario::Scenario::from_text(text, "scenario").map(Scenario).map_err(Error::new)
    }

    /// Changes a dotted key to a TOML value, as `--set` does: `set("seed", 7)`, `set("network.kind", "ring")`.
    pub fn set(mut self, key: &str, value: impl fmt::Display) -> Result<Self, Error> {
        self.0.set(&format!("{key}={value}"), "set").map(|()| self).map_err(Error::new)
    }

    /// Adds a function to every agent's objective. If the scenario has objectives of kind `callback`,
    /// which can name their `agents` and `domain`, each call fills the next of those instead.
    pub fn add_objective(mut self, oracle: Oracle) -> Result<Self, Error> {
        self.0.add_callback(oracle.0).map(|()| self).map_err(Error::new)
    }

    /// Judges the conditions for convergence, without evaluating any objective.
    pub fn check(&self) -> Result<CheckResult, Error> {
        zoswarm_runtime::check(&self.0, &Controls::default()).map(CheckResult).map_err(Error::new)
    }

    /// Runs with the default options, and writes no file.
    pub fn run(&self) -> Result<RunResult, Error> {
        self.run_with(&RunOptions::new())
    }

    /// Runs, and blocks until the run is over. It may be called from inside an async runtime.
    pub fn run_with(&self, options: &RunOptions) -> Result<RunResult, Error> {
        let output = options.out.clone().map_or(Output::Nowhere, |path| Output::Folder { path, force: options.force });
        let settings = zoswarm_runtime::RunOptions {
            output,
            trace: options.trace.then(TraceScope::default),
            ..Default::default()
        };
        finish(|| zoswarm_runtime::run(&self.0, &mut options.launcher(), &settings, &options.interrupt.0))
    }

    /// Goes on with the run of this scenario in `folder`. Only `rounds` may differ from when it started.
    /// The run keeps its folder and its trace, whatever `options` say of those.
    pub fn resume(&self, folder: impl AsRef<Path>, options: &RunOptions) -> Result<RunResult, Error> {
        let (folder, amendments) = (folder.as_ref(), Amendments { supplied: Some(&self.0), ..Amendments::default() });
        finish(|| zoswarm_runtime::resume(folder, amendments, &mut options.launcher(), &options.interrupt.0))
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Scenario").finish_non_exhaustive()
    }
}

/// Plays on a thread of its own, since the engine's runtime cannot start inside the caller's.
fn finish(play: impl FnOnce() -> zoswarm_runtime::Result<Outcome> + Send) -> Result<RunResult, Error> {
    let outcome =
        std::thread::scope(|scope| scope.spawn(play).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    let mut outcome = outcome.map_err(Error::new)?;
    html::save_run(&outcome).map_err(Error::new)?;
    outcome.folder = None;
    match outcome.summary.failure.take() {
        Some(failure) => Err(Error::new(zoswarm_runtime::Error::Failed(failure))),
        None => Ok(RunResult(outcome)),
    }
}
