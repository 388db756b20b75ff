//! This module names the engines that run within this process, and starts them.

use std::sync::Arc;

use super::actors::Actors;
use super::batch::Batch;
use super::context::RunContext;
use super::interface::Engine;
use super::parallelism::Parallelism;
use super::snapshot::Snapshot;
use crate::error::Result;

/// These engines need no other process.
#[derive(Clone, Copy)]
pub enum Local {
    Actors(Parallelism),
    Batch(Parallelism),
}

impl Local {
    pub(super) fn on_one_thread(self) -> Self {
        match self {
            Local::Actors(parallelism) => Local::Actors(Parallelism { threads: Some(1), ..parallelism }),
            Local::Batch(parallelism) => Local::Batch(Parallelism { threads: Some(1), ..parallelism }),
        }
    }

    /// Starts an engine that the calling thread drives.
    pub(super) fn start_here(
        self,
        context: &Arc<RunContext>,
        round: u64,
        snapshot: &Snapshot,
    ) -> Result<Box<dyn Engine>> {
        Ok(match self {
            Local::Actors(parallelism) => {
                Box::new(Actors::start(context, 0..context.problem.agents.len(), snapshot, parallelism)?)
            }
            Local::Batch(parallelism) => Box::new(Batch::start(context, round, snapshot, parallelism)?),
        })
    }

    /// Starts an engine that any thread may drive, even from inside an async runtime.
    pub(crate) fn start_movable(
        self,
        context: &Arc<RunContext>,
        round: u64,
        snapshot: &Snapshot,
    ) -> Result<Box<dyn Engine + Send>> {
        Ok(match self {
            Local::Actors(parallelism) => Box::new(Actors::start_on_own_threads(context, snapshot, parallelism)?),
            Local::Batch(parallelism) => Box::new(Batch::start(context, round, snapshot, parallelism)?),
        })
    }
}
