use std::fmt;
use std::path::PathBuf;

use zoswarm_runtime::Controls;
use zoswarm_runtime::engine::{Local, Parallelism};

/// How the agents are run. All engines give the same bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// A tokio task for each agent.
    #[default]
    Actors,
    /// A plain loop, which is faster where objectives are cheap.
    Batch,
}

/// Stops a run from another thread, at the end of a round.
#[derive(Clone, Default)]
pub struct Interrupt(pub(crate) Controls);

impl fmt::Debug for Interrupt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Interrupt").field("is_triggered", &self.0.cancel.is_cancelled()).finish()
    }
}

impl Interrupt {
    /// One that has not been triggered.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes each run that has this interrupt, or a clone of it, end with [`crate::Status::Interrupted`].
    pub fn trigger(&self) {
        self.0.cancel.cancel();
    }
}

/// How to run a scenario. None of it changes the result.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RunOptions {
    engine: Engine,
    parallelism: Parallelism,
    pub(crate) out: Option<PathBuf>,
    pub(crate) force: bool,
    pub(crate) trace: bool,
    pub(crate) interrupt: Interrupt,
}

impl RunOptions {
    /// The `actors` engine, and no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        RunOptions { engine, ..self }
    }

    /// Sets the number of threads that compute. By default there are as many as pay.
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

    /// Allows overwriting a run in that folder.
    pub fn force(self, force: bool) -> Self {
        RunOptions { force, ..self }
    }

    /// Records every message and step in that folder.
    pub fn trace(self, trace: bool) -> Self {
        RunOptions { trace, ..self }
    }

    /// Lets `interrupt` stop the run.
    pub fn interrupt(self, interrupt: &Interrupt) -> Self {
        RunOptions { interrupt: interrupt.clone(), ..self }
    }

    pub(crate) fn launcher(&self) -> Local {
        match self.engine {
            Engine::Actors => Local::Actors(self.parallelism),
            Engine::Batch => Local::Batch(self.parallelism),
        }
    }
}
