//! A swarm of agents that jointly minimises a sum of noisy black-box functions, over a network whose
//! links come and go.
//!
//! A [`Scenario`] says who the agents are, how they are linked and what fails. An [`Oracle`] makes
//! your own function their objective. The same scenario and seed give the same bits on every engine
//! and any number of threads.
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
mod error;
mod options;
mod oracle;
mod result;
mod scenario;

pub use check::CheckResult;
pub use error::{Error, ErrorKind};
pub use options::{Engine, Interrupt, RunOptions};
pub use oracle::{Call, Oracle};
pub use result::{RunResult, Status, Warning};
pub use scenario::Scenario;
