//! This module defines what the coordinator asks of an engine, and how an engine can fail.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{Counts, Failure};

use super::snapshot::Snapshot;
use crate::error::Error;

/// This says why an engine could not do what it was asked.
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

/// This conversion is for a caller that has no other engine to try.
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

/// Agents report this of a round that they have played.
#[derive(Default, Serialize, Deserialize)]
pub struct Played {
    pub counts: Counts,
    /// The messages at these positions among the round's open arcs were withheld.
    pub withheld: Vec<u32>,
}

impl Played {
    /// Adds what further agents report of the same round.
    #[inline]
    pub fn add(&mut self, other: &Played) {
        self.counts += other.counts;
        self.withheld.extend_from_slice(&other.withheld);
    }
}

/// An engine has every agent play a round. A method that takes a `round` describes the swarm after it, and it must be
/// the last that all agents finished.
pub trait Engine {
    /// Plays the round of `plan`, and appends the agents' trace records to `trace` if the context traces it.
    ///
    /// # Errors
    ///
    /// It fails if an agent does, or if the engine has lost a thread or a worker.
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Played>;

    /// Offers to take no snapshot from `round` up to `until`, and to visit only the rounds that `next_row` leads to.
    /// Returns how far the engine takes that up.
    fn lease(&mut self, round: u64, _until: u64, _next_row: &dyn Fn(u64) -> u64) -> u64 {
        round
    }

    /// Returns how many threads of this process play a round.
    fn threads(&self) -> usize {
        1
    }

    /// Shows each agent's record, in agent order.
    ///
    /// # Errors
    ///
    /// It fails if the engine has lost a thread or a worker.
    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()>;

    /// Copies the agents' records, and the messages under way.
    ///
    /// # Errors
    ///
    /// It fails if the engine has lost a thread or a worker.
    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot>;

    /// Returns the sum of the agents' objectives at `point`, where that can be known without a sample.
    ///
    /// # Errors
    ///
    /// It fails if the engine has to ask a worker, and has lost it.
    fn objective(&mut self, problem: &Problem, round: u64, point: &[f64]) -> EngineResult<Option<f64>> {
        Ok(problem.objective_in(round, point))
    }

    /// Tells the black boxes that the run is over. Returns why the answers of one cannot be trusted, if that is so.
    ///
    /// # Errors
    ///
    /// It fails if the engine has to ask a worker, and has lost it.
    fn finish_black_boxes(&mut self, problem: &Problem) -> EngineResult<Option<String>> {
        Ok(problem.finish_black_boxes())
    }
}
