//! Runs a problem: engines, the coordinator, oracles, traces, checkpoints and sweeps. Internal:
//! nothing here is a stable API.
//!
//! The coordinator plans round `k`, has every agent play it, and starts round `k + 1` when all have
//! finished. It observes and stops the run, and feeds nothing back. Engines only move records, so
//! every engine gives the same bits.

mod amend;
mod check;
mod coordinator;
pub mod engine;
mod error;
pub mod observe;
mod oracle;
mod outcome;
mod run;
pub mod store;
pub mod sweep;
pub mod trace;

pub use check::{CheckReport, check};
pub use error::{Error, Result};
pub use outcome::{ConnectivityReport, NetworkReport, Outcome, Status, Summary};
pub use run::{Amendments, Controls, Notice, Output, RunOptions, build, resume, run, stored_engine};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
