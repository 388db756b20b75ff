//! The network decides which links exist, which are open in a round, and what becomes of each message.
//!
//! A [`Network`] joins a [`Graph`] with a schedule, weights and faults. A [`Scheduler`] plays it, and gives each
//! round's [`Traffic`]. A [`Monitor`] watches that traffic for outages. [`weak_points()`] and [`least_cuts`] find out
//! how little must fail to split the swarm.

mod all_pairs;
mod connectivity;
mod deliveries;
mod disjoint_paths;
mod dominators;
mod farewell;
pub mod fault;
mod flow;
pub mod generators;
mod graph;
mod lasting_splits;
pub mod least_cuts;
mod links;
mod membership;
mod nearby;
mod older_monitors;
mod outage;
mod schedule;
mod scheduler;
mod timeline;
mod topology;
mod traffic;
mod weak_points;
mod weights;
mod widest_path;

pub use connectivity::{Connectivity, Monitor};
pub use farewell::{Farewell, Farewells};
pub use graph::{Graph, Link, OwnLinks};
pub use lasting_splits::declared_split;
pub(crate) use links::Expected;
pub use links::{Absence, OpenLinks};
pub use membership::Membership;
pub use nearby::pairs_within;
pub use older_monitors::{Monitor1, Monitor2};
pub use outage::{Outage, outside_largest};
pub use schedule::{Mobility, Phases, Schedule};
pub use scheduler::Scheduler;
pub use timeline::SampledOutage;
pub use topology::Network;
pub use traffic::{Fate, MessageCounts, Traffic};
pub use weak_points::{MOST_PAIRS, WeakPoints, weak_points};
pub use weights::{Matrix, OpenArc, Weights};
