//! What the process that reads a scenario brings to it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use zoswarm_core::AgentIds;
use zoswarm_core::objective::BlackBox;

/// Which agents a process runs. It reads no other agent's data file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hosting {
    Everyone,
    Share {
        index: usize,
        workers: usize,
    },
    /// A cluster's coordinator, which learns the dimension from its workers.
    NoOne {
        dimension: Option<usize>,
    },
}

impl Hosting {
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

/// A `command` objective, for the runtime to start.
pub struct CommandSpec {
    pub program: String,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    pub timeout: Duration,
    pub retries: u32,
    pub persistent: bool,
    pub skips_on_failure: bool,
    /// Whether lines start with a seed, and if so whether a round's samples share it.
    pub paired_seeds: Option<bool>,
    pub ids: Arc<AgentIds>,
}
