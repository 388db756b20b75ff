//! This crate runs a problem. It has the engines, the coordinator, command oracles, traces, checkpoints and sweeps. It
//! is internal, and nothing here is a stable API.
//!
//! The coordinator plans round `k`, has every agent play it, and starts round `k + 1` when all have
//! finished. It observes and stops the run, and feeds nothing back. Engines only move messages, so
//! every engine gives the same bits.

mod amend;
mod check;
mod checkpoint;
mod controls;
mod coordinator;
pub mod engine;
mod error;
pub mod events;
mod migration;
mod notes;
pub mod observe;
mod oracle;
mod outcome;
mod problem;
mod progress;
mod run;
mod samples;
pub mod store;
pub mod stress;
mod summary;
mod swarm;
pub mod sweep;
pub mod threads;
pub mod trace;
mod version;

pub use amend::Amendments;
pub use check::{CheckReport, check};
pub use controls::{Controls, Notice};
pub use error::{Error, Result};
pub use outcome::Outcome;
pub use problem::build;
pub use run::{RunOptions, resume, run, stored_engine};
pub use samples::Samples;
pub use store::Output;
pub use summary::{
    AlgorithmReport, ConnectivityReport, CouplingReport, DEFAULT_RULE, Figure, NO_METRIC, OWN_STEP, Status, Summary,
};
pub use swarm::Swarm;
pub use version::VERSION;
pub use zoswarm_core::rule::SuppliedRule;
pub use zoswarm_scenario::memory;
