//! Engines: the ways of having every agent play a round. They know records only as blocks of numbers.

mod actors;
mod batch;
mod contention;
mod context;
mod footprint;
mod interface;
mod launcher;
mod parallelism;
mod records;
mod sharded;
mod snapshot;
mod thread_pool;
mod watchdog;

pub use actors::Actors;
pub use batch::Batch;
pub use context::RunContext;
pub(crate) use footprint::require_room;
pub use interface::{Engine, EngineError, EngineResult};
pub use launcher::{Launcher, Local, Placement};
pub use parallelism::Parallelism;
pub use snapshot::Snapshot;
