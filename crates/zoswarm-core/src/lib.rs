//! The mathematics of zoswarm, with no I/O. Internal: nothing here is a stable API.
//!
//! Two guarantees hold for everything in this crate, and the engines rely on them.
//!
//! - A round is a pure function of the [`Problem`], the round's plan and the records that the
//!   round before left. Random draws are keyed by seed, purpose, round and agent, and sums run in
//!   a fixed order, so the bits do not depend on who calls, or when.
//! - An agent reads another's record only through an arc that the round's plan lists as open.

pub mod agent;
pub mod convex;
pub mod diagnosis;
mod ids;
pub mod limits;
pub mod network;
mod noise;
pub mod objective;
mod problem;
pub mod random;
pub mod set;
pub mod vector;

pub use ids::AgentIds;
pub use noise::Noise;
pub use problem::{Agent, Problem, Reference, StopRules};
