//! A [`Scenario`] is the crate's entry point: it is read and changed, and then checked, run, swept or stressed.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use zoswarm_core::measure::{SuppliedMeasure, View};
use zoswarm_report::html;
use zoswarm_runtime::stress::stress;
use zoswarm_runtime::sweep::{Plan, Sweep, sweep};
use zoswarm_runtime::{Amendments, Controls, SuppliedRule};

use crate::check::CheckResult;
use crate::conclude::conclude;
use crate::error::Error;
#[cfg(doc)]
use crate::error::ErrorKind;
use crate::options::{Engine, RunOptions};
use crate::oracle::Oracle;
use crate::projection::Projection;
use crate::result::RunResult;
use crate::rule::{Fields, Rule};
use crate::stress::{Stress, StressResult};
use crate::sweep::SweepResult;
use crate::thread::on_own_thread;

/// A scenario describes a problem, a network and its faults, in the format of the scenario files. It is validated when
/// it is run or checked.
///
/// ```
/// let scenario = zoswarm::Scenario::from_toml(
///     "rounds = 500
///     objective = { kind = 'distance', norm = 'l1', center.each = [1, 2, 6] }
///     constraint = { kind = 'ball', radius = 10 }
///     network = { kind = 'ring' }",
/// )?;
/// let median = scenario.set("seed", 7)?.run()?.solution()[0];
/// assert!((median - 2.0).abs() < 0.01);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone)]
pub struct Scenario(pub(crate) zoswarm_scenario::Scenario);

impl Scenario {
    /// Reads a scenario file. Its paths are relative to its folder.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if the file cannot be read or is not TOML, or if its `directory` is not text.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        zoswarm_scenario::Scenario::from_file(path.as_ref()).map(Scenario).map_err(Error::new)
    }

    /// Parses a scenario. Its paths are relative to the working directory.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if the text is not TOML, or if its `directory` is not text.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        zoswarm_scenario::Scenario::from_text(text, "scenario").map(Scenario).map_err(Error::new)
    }

    /// Changes a dotted key to a TOML value, as `--set` does: `set("seed", 7)`, `set("network.kind", "ring")`.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if the key is malformed or picks no entry of a list on its path, or if the value
    /// is neither TOML nor a bare word. An unknown key or an unfit value shows only when the scenario is run or
    /// checked.
    pub fn set(mut self, key: &str, value: impl fmt::Display) -> Result<Self, Error> {
        self.0.set(&format!("{key}={value}"), "set").map(|()| self).map_err(Error::new)
    }

    /// Adds a function to every agent's objective. If the scenario has objectives of kind `callback`,
    /// which can name their `agents` and `domain`, each call fills the next of those instead.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if the scenario's `objective` is neither a table nor a list.
    pub fn add_objective(mut self, oracle: Oracle) -> Result<Self, Error> {
        self.0.add_callback(Arc::new(oracle)).map(|()| self).map_err(Error::new)
    }

    /// Adds a set to every agent's constraints. If the scenario has constraints of kind `callback`, which can name their
    /// `agents`, each call fills the next of those instead.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if the scenario's `constraint` is neither a table nor a list.
    pub fn add_constraint(mut self, mut projection: Projection) -> Result<Self, Error> {
        let bounds = projection.bounds.take();
        self.0.add_projection(Arc::new(projection), bounds).map(|()| self).map_err(Error::new)
    }

    /// Adds a number of your own to the metrics, the report and a sweep's results. `measure` is called for each row of
    /// the metrics, and changes no bit of the run. A NaN leaves its cell empty, and a panic ends the run.
    #[must_use]
    pub fn measure(mut self, name: &str, measure: impl Fn(&View) -> f64 + Send + Sync + 'static) -> Self {
        self.0.add_measure(SuppliedMeasure { name: name.into(), function: Arc::new(move |view| Ok(measure(view))) });
        self
    }

    /// Makes your own rule the one that agents follow. `make` declares its fields, the same each time that it is called.
    ///
    /// `algorithm.rule` is set to `name`, which results show. The names of earlier calls stay valid, for a sweep.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if `algorithm.rule` cannot be set, because `algorithm` is a list.
    pub fn rule<R: Rule + 'static>(
        mut self,
        name: &str,
        make: impl Fn(&mut Fields) -> R + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.0.choose_rule(&SuppliedRule::new(name, make)).map(|()| self).map_err(Error::new)
    }

    /// Judges the conditions for convergence, without evaluating any objective.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if the scenario or a file that it names is not valid. A broken condition is no
    /// error; it shows in [`CheckResult::is_ok`].
    pub fn check(&self) -> Result<CheckResult, Error> {
        zoswarm_runtime::check(&self.0, &Controls::default()).map(CheckResult).map_err(Error::new)
    }

    /// Runs the scenario with the default options, and writes no file.
    ///
    /// # Errors
    ///
    /// Fails as [`Scenario::run_with`] does.
    ///
    /// # Panics
    ///
    /// Panics if the system cannot start a thread.
    pub fn run(&self) -> Result<RunResult, Error> {
        self.run_with(&RunOptions::new())
    }

    /// Runs the scenario, and blocks until the run is over. It may be called from inside an async runtime.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means that the scenario or a file that it names is not valid, that the run needs more
    ///   memory than there is, that a trace has no folder, or that the folder cannot be created, is in use, or holds a
    ///   run and [`RunOptions::force`] is not set.
    /// - [`ErrorKind::Failed`] means that one of your functions failed, or that a file could not be written. After such a
    ///   failure in a round, [`Error::result`] has the run as it stood.
    ///
    /// An interrupted run is no error.
    ///
    /// # Panics
    ///
    /// Panics if the system cannot start a thread.
    pub fn run_with(&self, options: &RunOptions) -> Result<RunResult, Error> {
        let mut launcher = options.launcher(Engine::default());
        conclude(on_own_thread(|| {
            zoswarm_runtime::run(&self.0, &mut launcher, &options.settings(), &options.interrupt.0)
        }))
    }

    /// Runs `trials` seeds of each variant. Each of `vary` is `KEY=V1,V2,…`, as after `--vary`.
    /// The engine and the trace of `options` do not apply.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means that `trials` is 0 or over the limit, that an entry of `vary` or a variant is not
    ///   valid, or that the folder cannot be used.
    /// - [`ErrorKind::Failed`] means that a file could not be written, or that the interrupt came while the variants
    ///   were being prepared.
    ///
    /// A trial that fails is no error; it counts in [`SweepResult::failed_trials`].
    pub fn sweep(&self, trials: u64, vary: &[&str], options: &RunOptions) -> Result<SweepResult, Error> {
        let parse = |axis: &&str| axis.parse().map_err(|cause| Error::new(zoswarm_runtime::Error::Input(cause)));
        let axes = vary.iter().map(parse).collect::<Result<_, _>>()?;
        let Sweep { report, folder, .. } = sweep(
            &self.0,
            Plan { axes, trials, sample_every: None, keeps_trials: false },
            &options.output(),
            options.parallelism,
            &options.interrupt.0,
        )
        .map_err(Error::new)?;
        if let Some(folder) = &folder {
            html::save(folder.path(), &html::sweep_page(&report)).map_err(Error::new)?;
        }
        Ok(SweepResult(report))
    }

    /// Searches for the failures that break this scenario. The engine and the trace of `options` do not apply.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means that the scenario or the question is not valid, that the target is an error and the
    ///   optimum is not known, that there is no failure to shrink, or that the folder cannot be used.
    /// - [`ErrorKind::Failed`] means that a file could not be written, or that the interrupt came before there was
    ///   anything to report.
    pub fn stress(&self, question: &Stress, options: &RunOptions) -> Result<StressResult, Error> {
        let found = stress(&self.0, &question.0, &options.output(), options.parallelism, &options.interrupt.0)
            .map_err(Error::new)?;
        if let Some(folder) = &found.folder {
            html::save(folder.path(), &html::stress_page(&found.report)).map_err(Error::new)?;
        }
        Ok(StressResult(found.report))
    }

    /// Goes on with the run of this scenario in `folder`. Only `rounds` may differ from when it started,
    /// and your own rule, if it has the same fields.
    /// The run keeps its folder and its trace, whatever `options` say of those.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means that the folder is in use or has no readable checkpoint, or that the scenario, its
    ///   data files or its rule's fields differ from those of the stored run.
    /// - [`ErrorKind::Failed`] means the same as for [`Scenario::run_with`].
    ///
    /// # Panics
    ///
    /// Panics if the system cannot start a thread.
    pub fn resume(&self, folder: impl AsRef<Path>, options: &RunOptions) -> Result<RunResult, Error> {
        let folder = folder.as_ref();
        let amendments = Amendments { supplied: Some(&self.0), ..Amendments::default() };
        let mut launcher = options.launcher(Engine::default());
        conclude(on_own_thread(|| zoswarm_runtime::resume(folder, amendments, &mut launcher, &options.interrupt.0)))
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Scenario").finish_non_exhaustive()
    }
}
