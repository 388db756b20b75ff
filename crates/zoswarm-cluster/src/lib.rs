//! This crate runs one swarm across several processes, over NATS. It is internal, and nothing here is a stable API.
//!
//! Workers keep nothing between sessions. The coordinator starts a session by giving each worker its
//! agents' snapshot. Whatever then goes wrong in transport, it abandons the session and starts another
//! from a recent snapshot. Rounds are pure functions, so replaying them gives the same bits, and a
//! lost frame can never pass for a lost message of the scenario.

mod admission;
mod connection;
mod endpoint;
mod engine;
mod flow;
mod frame;
mod launcher;
mod protocol;
mod worker;

pub use connection::{Access, Rendezvous};
pub use frame::is_message;
pub use launcher::ClusterLauncher;
pub use worker::work;
