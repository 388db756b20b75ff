//! What the coordinator asks of an engine.

use std::sync::Arc;

use zoswarm_core::Problem;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{Counts, Failure};

use super::snapshot::Snapshot;
use crate::error::Error;

/// Why an engine could not do what it was asked.
#[derive(Debug)]
pub enum EngineError {
    /// An agent failed. The records of the round before are intact.
    Agent(Box<Failure>),
    /// The engine lost its agents. A new one may go on from a snapshot.
    Lost(String),
    /// An agent failed within a lease, when others may have gone further. A new engine must replay round by round.
    Overshot,
    /// Nothing more can be done.
    Fatal(Error),
}

impl From<Error> for EngineError {
    fn from(error: Error) -> Self {
        EngineError::Fatal(error)
    }
}

/// For a caller that has no other engine to try.
impl From<EngineError> for Error {
    fn from(error: EngineError) -> Self {
        match error {
            EngineError::Fatal(error) => error,
            EngineError::Agent(_) | EngineError::Lost(_) | EngineError::Overshot => {
                Error::Failed(format!("the engine stopped: {error:?}"))
            }
        }
    }
}

pub type EngineResult<T> = std::result::Result<T, EngineError>;

/// Each method but [`Engine::play`] describes the swarm after `round`, the last that all agents finished.
pub trait Engine {
    /// Appends the agents' trace records to `trace`, if the context traces this round.
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Counts>;

    /// Offers to ask for nothing but [`Engine::play`] from `round` up to `until`. Returns how far the engine takes that up.
    fn lease(&mut self, round: u64, _until: u64) -> u64 {
        round
    }

    /// How many threads of this process play a round.
    fn threads(&self) -> usize {
        1
    }

    /// Shows each agent's record, in agent order.
    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()>;

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot>;

    fn objective(&mut self, problem: &Problem, round: u64, point: &[f64]) -> EngineResult<Option<f64>> {
        Ok(problem.objective_in(round, point))
    }
}
