//! The process that reads a scenario is its host. It says which agents it runs, and how commands become oracles.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use zoswarm_core::AgentIds;
use zoswarm_core::objective::BlackBox;

/// This says which agents a process runs. The process reads no other agent's data file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hosting {
    Everyone,
    Share {
        index: usize,
        workers: usize,
    },
    /// A cluster's coordinator runs no agent, and learns the dimension from its workers.
    NoOne {
        dimension: Option<usize>,
    },
}

impl Hosting {
    /// Returns the positions of the hosted agents, in a swarm of `count`.
    ///
    /// # Panics
    ///
    /// Panics for a share among 0 workers.
    pub fn agents(self, count: usize) -> Range<usize> {
        match self {
            Hosting::Everyone => 0..count,
            Hosting::Share { index, workers } => count * index / workers..count * (index + 1) / workers,
            Hosting::NoOne { .. } => 0..0,
        }
    }
}

pub struct Host<'a> {
    pub hosting: Hosting,
    /// Makes the oracle of a `command` objective. It starts nothing yet.
    pub command: &'a dyn Fn(CommandSpec) -> Arc<dyn BlackBox>,
}

/// This describes a `command` objective, which the runtime starts.
pub struct CommandSpec {
    pub program: String,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    pub timeout: Duration,
    pub retries: u32,
    pub persistent: bool,
    pub skips_on_failure: bool,
    /// This is `None` if lines start with no seed, and otherwise says whether a round's samples share theirs.
    pub paired_seeds: Option<bool>,
    pub ids: Arc<AgentIds>,
}
