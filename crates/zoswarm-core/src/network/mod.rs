//! The network decides which links exist, which are open in a round, and what becomes of each message.
//!
//! A [`Network`] joins a [`Graph`] with a schedule, weights and faults. A [`Scheduler`] plays it, and gives each
//! round's [`Traffic`]. A [`Monitor`] watches that traffic for outages. [`weak_points()`] and [`least_cuts`] find out
//! how little must fail to split the swarm.

mod connectivity;
mod dominators;
pub mod fault;
mod flow;
pub mod generators;
mod graph;
mod lasting_splits;
pub mod least_cuts;
mod links;
mod schedule;
mod scheduler;
mod topology;
mod traffic;
mod weak_points;
mod weights;
mod widest_path;

pub use connectivity::{Connectivity, Monitor, Monitor1, Outage, outside_largest};
pub use graph::{Graph, Link, OwnLinks};
pub use lasting_splits::declared_split;
pub(crate) use links::Expected;
pub use links::{Absence, OpenLinks};
pub use schedule::{Mobility, Phases, Schedule};
pub use scheduler::Scheduler;
pub use topology::Network;
pub use traffic::{Fate, MessageCounts, Traffic};
pub use weak_points::weak_points;
pub use weights::{Matrix, OpenArc, Weights};
