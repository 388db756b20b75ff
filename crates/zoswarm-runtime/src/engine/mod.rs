//! Engines: the ways of having every agent play a round.

mod actors;
mod batch;
mod crew;
mod snapshot;
mod stage;
mod watchdog;

use std::sync::Arc;

pub use actors::Actors;
pub use batch::Batch;
pub use snapshot::Snapshot;
pub use stage::{Parallelism, Stage};
use zoswarm_core::Problem;
use zoswarm_core::agent::{Failure, Plan, Tally};
use zoswarm_scenario::{Built, Hosting, Scenario};

use crate::{Error, Result};

/// Why an engine could not do what it was asked.
#[derive(Debug)]
pub enum Halt {
    /// An agent failed. The records of the round before are intact.
    Agent(Box<Failure>),
    /// The engine lost its agents. A new one may go on from a snapshot.
    Lost(String),
    /// An agent failed within a lease, when others may have gone further. A new engine must replay round by round.
    Overshot,
    /// Nothing more can be done.
    Fatal(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Fatal(error)
    }
}

pub type Played<T> = std::result::Result<T, Halt>;

/// Each method but [`Engine::play`] describes the swarm after `round`, the last that all agents finished.
pub trait Engine {
    /// Appends the agents' trace records to `trace`, if the stage traces this round.
    fn play(&mut self, plan: &Arc<Plan>, trace: &mut Vec<u8>) -> Played<Tally>;

    /// Offers to ask for nothing but [`Engine::play`] from `round` up to `until`. Returns how far the engine takes that up.
    fn lease(&mut self, round: u64, _until: u64) -> u64 {
        round
    }

    /// Shows each agent's record, in agent order.
    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> Played<()>;

    fn snapshot(&mut self, round: u64) -> Played<Snapshot>;

    fn objective(&mut self, problem: &Problem, point: &[f64]) -> Played<Option<f64>> {
        Ok(problem.objective(point))
    }
}

/// Where a cluster run meets, so that `resume` can find it again. It holds no secret.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Placement {
    pub server: String,
    pub run: String,
    pub workers: usize,
}

/// Starts engines of one kind.
pub trait Launcher {
    fn name(&self) -> &'static str;

    /// Whether an engine can lose its agents, so that a recent snapshot is worth keeping.
    fn is_fragile(&self) -> bool {
        false
    }

    fn placement(&self) -> Option<Placement> {
        None
    }

    fn build(&mut self, scenario: &Scenario) -> Result<Built> {
        crate::build(scenario, Hosting::Everyone)
    }

    fn start(&mut self, stage: &Arc<Stage>, round: u64, snapshot: &Snapshot) -> Played<Box<dyn Engine>>;

    /// The run is over, and its files are written. `failure` says why, if it failed.
    fn finish(&mut self, _failure: Option<&str>) {}
}

/// The engines that need no other process.
#[derive(Clone, Copy)]
pub enum Local {
    Actors(Parallelism),
    Batch(Parallelism),
}

impl Launcher for Local {
    fn name(&self) -> &'static str {
        if matches!(self, Local::Actors(_)) { "actors" } else { "batch" }
    }

    fn start(&mut self, stage: &Arc<Stage>, round: u64, snapshot: &Snapshot) -> Played<Box<dyn Engine>> {
        Ok(match *self {
            Local::Actors(parallelism) => {
                Box::new(Actors::start(stage, 0..stage.problem.agents.len(), round, snapshot, parallelism)?)
            }
            Local::Batch(parallelism) => Box::new(Batch::start(stage, round, snapshot, parallelism)?),
        })
    }
}
