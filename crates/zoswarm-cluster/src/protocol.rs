//! This module defines what the processes of a run say to each other. No message holds a command, a path or a scenario.

use serde::{Deserialize, Serialize};
use zoswarm_core::round::Failure;
use zoswarm_runtime::engine::{Played, Snapshot};
use zoswarm_runtime::trace::TraceScope;
use zoswarm_scenario::InputFile;

/// One order has the workers play at most this many rounds.
pub(crate) const LONGEST_LEASE: u64 = 100;
/// Builds with one version number can still differ, so any change to the messages or to a record raises this.
const REVISION: u32 = 6;

/// Returns the version that all processes of a run must share.
pub(crate) fn version() -> String {
    format!("{} (protocol {REVISION})", zoswarm_runtime::VERSION)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Role {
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
pub(crate) enum Message {
    /// The coordinator sends this to all workers, until each has answered.
    Hello,
    /// A worker answers with this. `profile` is an encoded [`Profile`] of that version.
    Welcome {
        version: String,
        has_joined: bool,
        profile: Vec<u8>,
    },
    Refuse {
        instance: u64,
        cause: String,
    },

    /// This begins a session, with the worker's agents as they were after `round`.
    Start {
        /// This names the process that is meant, since a stalled one may come back after it was replaced.
        instance: u64,
        seed: u64,
        rounds: u64,
        trace: Option<TraceScope>,
        round: u64,
        snapshot: Snapshot,
        /// Every server of the run passes on a payload of this many bytes.
        max_payload: usize,
    },
    /// The worker is to play the rounds up to this one, at most [`LONGEST_LEASE`] of them, in step with the other
    /// workers.
    Play {
        until: u64,
        /// It reports what observers read after each of these rounds, which saves asking for that.
        observed: Vec<u64>,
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
    /// A worker reports what was played in each round, or the failure that ended them.
    Played(Result<Vec<PlayedRound>, Box<Failure>>),
    Snapshot(Snapshot),
    Objective(Vec<Option<f64>>),

    /// One worker sends another what the open arcs between them carry in `round`, in the order of the senders.
    Crossing {
        round: u64,
        messages: Vec<AgentMessage>,
    },
    /// This asks for only the parts of the records that observers read, which are a fraction of a snapshot.
    AskObserved {
        round: u64,
    },
    Observed(Vec<f64>),
    /// The worker is to end its black boxes, and to say why their answers cannot be trusted, if that is so.
    AskDistrust,
    Distrust(Option<String>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PlayedRound {
    pub played: Played,
    pub trace: Vec<u8>,
    /// This is empty unless the order asked for it.
    pub observed: Vec<f64>,
}

/// This is one agent's message to some of the agents that another worker hosts.
#[derive(Serialize, Deserialize)]
pub(crate) struct AgentMessage {
    pub sender: u32,
    /// The receivers are in ascending order.
    pub receivers: Vec<u32>,
    /// There are none if the message was withheld.
    pub numbers: Vec<f64>,
}

/// A profile says how a worker understood its own copy of the scenario.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub workers: usize,
    pub fingerprint: u64,
    pub seed_and_rounds: (u64, u64),
    pub dimension: usize,
    pub inputs: Vec<InputFile>,
    pub readings: Vec<(String, String)>,
    /// The worker's own server takes a payload of this many bytes.
    pub max_payload: usize,
}

/// A process answers with this to an empty request on its role's `pulse` subject.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Heartbeat {
    /// This tells a restarted process from the one before.
    pub instance: u64,
    /// The process has made sure that no other has its role.
    pub is_established: bool,
    /// The process's agents are at work, which may take any time.
    pub is_busy: bool,
    /// This count grows whenever a frame arrives or is read.
    pub activity: u64,
}
