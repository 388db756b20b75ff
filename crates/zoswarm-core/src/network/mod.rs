//! The network: which links exist, which are open in a round, and what becomes of each message.

mod connectivity;
pub mod fault;
pub mod generators;
mod graph;
mod lasting_splits;
mod links;
mod schedule;
mod scheduler;
mod topology;
mod traffic;
mod weak_points;
mod weights;

pub(crate) use connectivity::outside_largest;
pub use connectivity::{Connectivity, Monitor, Outage};
pub use graph::{Graph, Link};
pub(crate) use lasting_splits::declared_split;
pub use links::{OpenArc, OpenLinks};
pub use schedule::{Mobility, Phases, Schedule};
pub use scheduler::Scheduler;
pub use topology::Network;
pub use traffic::{Fate, MessageCounts, Traffic};
pub use weak_points::{WeakPoints, weak_points};
pub use weights::{Matrix, Weights};
