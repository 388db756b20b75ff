//! An engine is a way of having every agent play a round. Engines know records only as blocks of numbers.

mod actors;
mod batch;
mod contention;
mod context;
mod footprint;
mod interface;
mod launcher;
mod local;
mod observer;
mod parallelism;
mod round;
mod snapshot;
mod step;
mod thread_pool;
mod watchdog;

pub use actors::{Actors, Crossing};
pub use batch::Batch;
pub use context::RunContext;
pub(crate) use footprint::{Extras, require_room, require_room_to_check, runs_that_fit};
pub use interface::{Engine, EngineError, EngineResult, Played};
pub use launcher::{Launcher, Placement};
pub use local::Local;
pub use parallelism::Parallelism;
pub use round::Round;
pub use snapshot::Snapshot;
