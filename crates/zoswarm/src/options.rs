//! These options say how a scenario is run: on which engine, with which files, and who may stop it.

use std::fmt;
use std::path::PathBuf;

use zoswarm_runtime::engine::{Local, Parallelism};
use zoswarm_runtime::trace::TraceScope;
use zoswarm_runtime::{Controls, Output};

/// An engine is a way to run the agents. All engines give the same bits.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// use zoswarm::{Engine, RunOptions};
///
/// let batch = scenario.run_with(&RunOptions::new().engine(Engine::Batch))?;
/// assert_eq!(batch.digest(), scenario.run()?.digest());
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Each agent is a tokio task.
    #[default]
    Actors,
    /// A plain loop steps all agents, which is faster where objectives are cheap.
    Batch,
}

/// An interrupt lets another thread stop a run at the end of a round.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// use zoswarm::{Interrupt, RunOptions, Status};
///
/// let interrupt = Interrupt::new();
/// let options = RunOptions::new().interrupt(&interrupt);
/// std::thread::spawn(move || interrupt.trigger());
/// assert_eq!(scenario.set("rounds", "1e12")?.run_with(&options)?.status(), Status::Interrupted);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Interrupt(pub(crate) Controls);

impl fmt::Debug for Interrupt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Interrupt").field("is_triggered", &self.0.cancel.is_cancelled()).finish()
    }
}

impl Interrupt {
    /// Creates an interrupt that has not been triggered.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes each run that has this interrupt, or a clone of it, end with [`crate::Status::Interrupted`].
    pub fn trigger(&self) {
        self.0.cancel.cancel();
    }
}

/// These options say how to run a scenario. None of them changes the result.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// # let temporary = tempfile::tempdir().unwrap();
/// # let folder = temporary.path();
/// scenario.run_with(&zoswarm::RunOptions::new().threads(1).out(folder).trace(true))?;
/// assert!(folder.join("report.html").exists() && folder.join("trace.bin").exists());
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RunOptions {
    engine: Option<Engine>,
    pub(crate) parallelism: Parallelism,
    out: Option<PathBuf>,
    force: bool,
    trace: bool,
    trace_fields: bool,
    samples: bool,
    pub(crate) interrupt: Interrupt,
}

impl RunOptions {
    /// Creates options that use the default engine and write no file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        RunOptions { engine: Some(engine), ..self }
    }

    /// Sets the number of threads that compute. By default a run uses as many as make it faster.
    pub fn threads(self, threads: usize) -> Self {
        RunOptions { parallelism: Parallelism { threads: Some(threads), ..self.parallelism }, ..self }
    }

    /// Caps the number of blocking or async oracles that are sampled at once.
    pub fn jobs(self, jobs: usize) -> Self {
        RunOptions { parallelism: Parallelism { jobs: Some(jobs), ..self.parallelism }, ..self }
    }

    /// Writes the result, metrics, report and checkpoints to a folder, as the command line does.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        RunOptions { out: Some(folder.into()), ..self }
    }

    /// Allows overwriting a run in the folder given to [`RunOptions::out`].
    pub fn force(self, force: bool) -> Self {
        RunOptions { force, ..self }
    }

    /// Records every message and step in the folder given to [`RunOptions::out`].
    pub fn trace(self, trace: bool) -> Self {
        RunOptions { trace, ..self }
    }

    /// Records a trace that also has the fields of your rule.
    pub fn trace_fields(self, trace_fields: bool) -> Self {
        RunOptions { trace_fields, ..self }
    }

    /// Keeps every evaluation in `samples.csv`, in the folder given to [`RunOptions::out`].
    pub fn samples(self, samples: bool) -> Self {
        RunOptions { samples, ..self }
    }

    /// Lets `interrupt` stop the run.
    pub fn interrupt(self, interrupt: &Interrupt) -> Self {
        RunOptions { interrupt: interrupt.clone(), ..self }
    }

    pub(crate) fn output(&self) -> Output {
        self.out.clone().map_or(Output::Nowhere, |path| Output::Folder { path, force: self.force })
    }

    pub(crate) fn settings(&self) -> zoswarm_runtime::RunOptions {
        zoswarm_runtime::RunOptions {
            output: self.output(),
            trace: (self.trace || self.trace_fields)
                .then(|| TraceScope { fields: self.trace_fields, ..TraceScope::default() }),
            samples: self.samples,
            ..Default::default()
        }
    }

    pub(crate) fn launcher(&self, default: Engine) -> Local {
        match self.engine.unwrap_or(default) {
            Engine::Actors => Local::Actors(self.parallelism),
            Engine::Batch => Local::Batch(self.parallelism),
        }
    }
}
