//! The agent: a state machine with no I/O.
//!
//! All that an agent remembers is its record, a flat array described by [`Layout`], and the delayed
//! messages in its [`Mailroom`]. An engine calls [`initialise`] once. Then, for each round in order, it
//! gets the plan from a [`Planner`] and calls [`step`] for every agent, in any order, with a [`Post`]
//! that shows the records of the round before. A failed round leaves those records as they were.

mod algorithm;
mod dither;
mod estimator;
mod failure;
mod layout;
mod mailroom;
mod mixing;
mod plan;
mod probe_tuner;
mod push_sum;
mod quick;
mod round;
mod step_tuner;

pub use algorithm::{Algorithm, Estimator, Gain, Mixing, PowerLaw};
pub use dither::Dither;
pub use failure::Failure;
pub use layout::Layout;
pub use mailroom::Mailroom;
pub use mixing::{Heard, Hearing, Post};
pub use plan::{Plan, Planner};
pub use push_sum::mass_held;
pub(crate) use push_sum::share as push_sum_share;
pub use quick::quick_steps;
pub use round::{Tally, Turn, Workspace, gains_used, initialise, step};
