//! This module converts the options that `run`, `sweep`, `stress` and `Swarm` share.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use zoswarm_runtime::engine::{Local, Parallelism};
use zoswarm_runtime::trace::TraceScope;
use zoswarm_runtime::{Output, RunOptions};

use crate::error::ScenarioError;
use crate::scenario::Scenario;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    engine: String,
    threads: Option<usize>,
    jobs: Option<usize>,
    out: Option<PathBuf>,
    force: bool,
    trace: bool,
    trace_fields: bool,
    samples: bool,
    resume: bool,
}

impl Options {
    pub(crate) fn parallelism(&self, scenario: &Scenario) -> Parallelism {
        // More threads would only take turns at the interpreter's lock.
        Parallelism { threads: self.threads.or(scenario.holds_interpreter.then_some(1)), jobs: self.jobs }
    }

    pub(crate) fn launcher(&self, scenario: &Scenario) -> PyResult<Local> {
        match self.engine.as_str() {
            "actors" => Ok(Local::Actors(self.parallelism(scenario))),
            "batch" => Ok(Local::Batch(self.parallelism(scenario))),
            _ => Err(ScenarioError::new_err("engine must be \"actors\" or \"batch\", or for `run` also \"cluster\"")),
        }
    }

    pub(crate) fn output(&self) -> Output {
        self.out.clone().map_or(Output::Nowhere, |path| Output::Folder { path, force: self.force })
    }

    pub(crate) fn settings(&self) -> RunOptions {
        RunOptions {
            output: self.output(),
            trace: (self.trace || self.trace_fields)
                .then(|| TraceScope { fields: self.trace_fields, ..TraceScope::default() }),
            checkpoint_every: None,
            charts: true,
            samples: self.samples,
        }
    }

    pub(crate) fn resumed_folder(&self) -> Option<&Path> {
        if self.resume { self.out.as_deref() } else { None }
    }
}
