use std::fmt;
use std::path::Path;

use zoswarm_report::html;
use zoswarm_runtime::store::Folder;
use zoswarm_runtime::stress::stress;
use zoswarm_runtime::sweep::{Plan, Sweep, sweep};
use zoswarm_runtime::{Amendments, Controls, SuppliedRule};

use crate::check::CheckResult;
use crate::conclude::conclude;
use crate::error::Error;
use crate::options::{Engine, RunOptions};
use crate::oracle::Oracle;
use crate::result::RunResult;
use crate::rule::{Fields, Rule};
use crate::stress::{Stress, StressResult};
use crate::sweep::SweepResult;
use crate::thread::on_own_thread;

/// A problem, a network and its faults, in the format of the scenario files. It is validated when it is run or checked.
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
        self.0.add_callback(std::sync::Arc::new(oracle)).map(|()| self).map_err(Error::new)
    }

    /// Makes your own rule the one that agents follow. `make` declares its fields, the same each time that it is called.
    ///
    /// `algorithm.rule` is set to `name`, which results show. The names of earlier calls stay valid, for a sweep.
    pub fn rule<R: Rule + 'static>(
        mut self,
        name: &str,
        make: impl Fn(&mut Fields) -> R + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.0.choose_rule(&SuppliedRule::new(name, make)).map(|()| self).map_err(Error::new)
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
        let mut launcher = options.launcher(Engine::default());
        conclude(on_own_thread(|| {
            zoswarm_runtime::run(&self.0, &mut launcher, &options.settings(), &options.interrupt.0)
        }))
    }

    /// Runs `trials` seeds of each variant. Each of `vary` is `KEY=V1,V2,…`, as after `--vary`.
    /// The engine and the trace of `options` do not apply.
    pub fn sweep(&self, trials: u64, vary: &[&str], options: &RunOptions) -> Result<SweepResult, Error> {
        let axes =
            vary.iter().map(|axis| axis.parse().map_err(zoswarm_runtime::Error::Input)).collect::<Result<_, _>>();
        let axes = axes.map_err(Error::new)?;
        let Sweep { report, folder, .. } = sweep(
            &self.0,
            Plan { axes, trials, sample_every: None, keeps_trials: false },
            &options.output(),
            options.parallelism,
            &options.interrupt.0,
        )
        .map_err(Error::new)?;
        folder
            .iter()
            .try_for_each(|folder| html::save(folder.path(), &html::sweep_page(&report)))
            .map_err(Error::new)?;
        Ok(SweepResult(report))
    }

    /// Searches for the failures that break this scenario. The engine and the trace of `options` do not apply.
    pub fn stress(&self, question: &Stress, options: &RunOptions) -> Result<StressResult, Error> {
        let found = stress(&self.0, &question.0, &options.output(), options.parallelism, &options.interrupt.0)
            .map_err(Error::new)?;
        let save = |folder: &Folder| html::save(folder.path(), &html::stress_page(&found.report));
        found.folder.iter().try_for_each(save).map_err(Error::new)?;
        Ok(StressResult(found.report))
    }

    /// Goes on with the run of this scenario in `folder`. Only `rounds` may differ from when it started,
    /// and your own rule, if it has the same fields.
    /// The run keeps its folder and its trace, whatever `options` say of those.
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
