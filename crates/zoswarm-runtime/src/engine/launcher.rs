//! A launcher starts the engines of a run, so that the coordinator need not know their kind.

use std::sync::Arc;

use zoswarm_scenario::{Built, Hosting, Scenario};

use super::contention::ContentionGuard;
use super::context::RunContext;
use super::interface::{Engine, EngineResult};
use super::local::Local;
use super::snapshot::Snapshot;
use crate::error::Result;

/// A placement says where a cluster run meets, so that `resume` can find it again. It holds no secret.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Placement {
    pub server: String,
    pub run: String,
    pub workers: usize,
}

/// A launcher starts engines of one kind.
pub trait Launcher {
    fn name(&self) -> &'static str;

    /// Tells whether an engine can lose its agents, so that a recent snapshot is worth keeping.
    fn can_lose_agents(&self) -> bool {
        false
    }

    /// Tells whether the agents are tasks of this process, which take memory.
    fn has_tasks(&self) -> bool {
        false
    }

    fn placement(&self) -> Option<Placement> {
        None
    }

    /// Builds as much of the problem as this process hosts.
    ///
    /// # Errors
    ///
    /// It fails if the scenario is invalid, or if a cluster's workers cannot be gathered or disagree with it.
    fn build(&mut self, scenario: &Scenario) -> Result<Built> {
        crate::problem::build(scenario, Hosting::Everyone)
    }

    /// Starts an engine from the `snapshot` of the swarm after `round`.
    ///
    /// # Errors
    ///
    /// It fails if a thread cannot be started, or if a cluster's workers cannot be gathered or are lost meanwhile.
    fn start(&mut self, context: &Arc<RunContext>, round: u64, snapshot: &Snapshot) -> EngineResult<Box<dyn Engine>>;

    /// Learns that the run is over, and that its files are written. `failure` says why, if it failed.
    fn finish(&mut self, _failure: Option<&str>) {}
}

impl Launcher for Local {
    fn name(&self) -> &'static str {
        match self {
            Local::Actors(_) => "actors",
            Local::Batch(_) => "batch",
        }
    }

    fn has_tasks(&self) -> bool {
        matches!(self, Local::Actors(_))
    }

    fn start(&mut self, context: &Arc<RunContext>, round: u64, snapshot: &Snapshot) -> EngineResult<Box<dyn Engine>> {
        let engine = self.start_here(context, round, snapshot)?;
        let (Local::Actors(parallelism) | Local::Batch(parallelism)) = *self;
        let may_choose = parallelism.threads.is_none() && !context.may_block() && engine.threads() > 1;
        Ok(if may_choose { Box::new(ContentionGuard::new(engine, *self, context)) } else { engine })
    }
}
