//! This crate runs a swarm of agents that jointly minimises a sum of noisy black-box functions, over a network whose
//! links come and go.
//!
//! A [`Scenario`] says who the agents are, how they are linked and what fails. An [`Oracle`] makes
//! your own function their objective, a [`Projection`] your own set their constraint, and a [`rule`] your own
//! algorithm their method. A [`Swarm`] plays a round at a time, over links that you choose.
//!
//! Three guarantees hold for every rule:
//!
//! - The same scenario and seed give the same bits on every engine and any number of threads, traced
//!   or not, stepped or run, and across a resume.
//! - An agent learns of another's data only along a path of links that were open, one after another.
//! - With the `[algorithm]` settings held, a fault changes no agent before its first round.
//!
//! A run tells your [`tracing`] subscriber of each message, under the target `zoswarm::message` at the level
//! `TRACE`, and of each link that opens or closes, under `zoswarm::link` at `DEBUG`. See `examples/own_subscriber.rs`.
//!
//! With `default-features = false` the crate leaves out the command line and the cluster engine.
//!
//! ```
//! use zoswarm::{Oracle, Scenario};
//!
//! let scenario = Scenario::from_toml(
//!     r#"
//!     agents = 3
//!     dimension = 1
//!     rounds = 2000
//!     constraint = { kind = "box", lower = -10, upper = 10 }
//!     network = { kind = "ring" }
//!     "#,
//! )?;
//! let targets = [1.0, 2.0, 7.0];
//! let result = scenario.add_objective(Oracle::new(move |x, call| (x[0] - targets[call.agent()]).abs()))?.run()?;
//! assert!((result.solution()[0] - 2.0).abs() < 0.01);
//! # Ok::<(), zoswarm::Error>(())
//! ```

#![warn(missing_docs, missing_debug_implementations)]

mod check;
#[cfg(feature = "cli")]
mod command_line;
mod conclude;
mod error;
mod options;
mod oracle;
mod projection;
mod result;
pub mod rule;
mod scenario;
mod stress;
mod swarm;
mod sweep;
mod thread;

pub use check::CheckResult;
#[cfg(feature = "cli")]
pub use command_line::CommandLine;
pub use error::{Error, ErrorKind};
pub use options::{Engine, Interrupt, RunOptions};
pub use oracle::{Call, OnFailure, Oracle};
pub use projection::Projection;
pub use result::{Coupling, RunResult, Status, Warning};
pub use scenario::Scenario;
pub use stress::{Impact, Stress, StressResult};
pub use swarm::Swarm;
pub use sweep::SweepResult;
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let lowest = |view: &zoswarm::View| view.states().iter().map(|state| state[0]).fold(f64::INFINITY, f64::min);
/// let result = scenario.measure("lowest", lowest).run()?;
/// let (round, last) = *result.measure("lowest").unwrap().last().unwrap();
/// assert!(round == result.rounds() && (last - 3.0).abs() < 0.01);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::measure::View;
