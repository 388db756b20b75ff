//! What the processes of a run say to each other. No message holds a command, a path or a scenario.

use serde::{Deserialize, Serialize};
use zoswarm_core::round::{Counts, Failure};
use zoswarm_runtime::engine::Snapshot;
use zoswarm_runtime::trace::TraceScope;
use zoswarm_scenario::InputFile;

pub const LONGEST_LEASE: u64 = 100;
/// Builds with one version number can still differ, so any change to the messages or to a record raises this.
const REVISION: u32 = 2;

/// What all processes of a run must have in common.
pub fn version() -> String {
    format!("{} (protocol {REVISION})", zoswarm_runtime::VERSION)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Coordinator,
    Worker(usize),
}

impl std::fmt::Display for Role {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Role::Coordinator => write!(out, "the coordinator"),
            Role::Worker(index) => write!(out, "worker {index}"),
        }
    }
}

/// The first three variants keep their place and shape in every version, so that versions can refuse each other.
#[derive(Serialize, Deserialize)]
pub enum Message {
    /// From the coordinator to all workers, until each has answered.
    Hello,
    /// A worker's answer. `profile` is an encoded [`Profile`] of that version.
    Welcome {
        version: String,
        has_joined: bool,
        profile: Vec<u8>,
    },
    Refuse {
        instance: u64,
        cause: String,
    },

    Start {
        /// The process that is meant, since a stalled one may come back after it was replaced.
        instance: u64,
        seed: u64,
        rounds: u64,
        trace: Option<TraceScope>,
        round: u64,
        snapshot: Snapshot,
    },
    /// Play the rounds up to this one, at most [`LONGEST_LEASE`] of them, in step with the other workers.
    Play {
        until: u64,
    },
    AskSnapshot {
        round: u64,
    },
    AskObjective {
        round: u64,
        point: Vec<f64>,
    },
    Finish {
        failure: Option<String>,
    },

    Ready,
    /// Each round's counts and trace records, or the failure that ended them.
    Played(Result<Vec<(Counts, Vec<u8>)>, Box<Failure>>),
    Snapshot(Snapshot),
    Objective(Vec<Option<f64>>),

    /// From worker to worker: what the open arcs between them carry in `round`, by sender.
    Crossing {
        round: u64,
        messages: Vec<AgentMessage>,
    },
    /// Only the parts of the records that observers read, which are a fraction of a snapshot.
    AskObserved {
        round: u64,
    },
    Observed(Vec<f64>),
}

/// One agent's message to some of the agents that another worker hosts.
#[derive(Serialize, Deserialize)]
pub struct AgentMessage {
    pub sender: u32,
    /// In ascending order.
    pub receivers: Vec<u32>,
    pub numbers: Vec<f64>,
}

/// How a worker understood its own copy of the scenario.
#[derive(Clone, Serialize, Deserialize)]
pub struct Profile {
    pub workers: usize,
    pub fingerprint: u64,
    pub seed_and_rounds: (u64, u64),
    pub dimension: usize,
    pub inputs: Vec<InputFile>,
    pub readings: Vec<(String, String)>,
}

/// The answer to a request on a role's `pulse` subject, and the request itself.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heartbeat {
    /// Tells a restarted process from the one before.
    pub instance: u64,
    /// It has made sure that no other process has its role.
    pub is_established: bool,
    /// Its agents are at work, which may take any time.
    pub is_busy: bool,
    /// Frames received so far.
    pub activity: u64,
}
