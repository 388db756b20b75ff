//! The mathematics of zoswarm, with no I/O. Internal: only what the `zoswarm` crate exports is a stable API.
//!
//! Two guarantees hold for everything in this crate, and the engines rely on them.
//!
//! - A round is a pure function of the [`Problem`], the round's plan and the records that the
//!   round before left. Random draws are keyed by seed, purpose, round and agent, and sums run in
//!   a fixed order, so the bits do not depend on who calls, or when.
//! - An agent learns of another only by the messages in its inbox, and of a fault only by what arrives.
//!
//! Each module uses only those in the rows above it.
//!
//! | modules | job |
//! | --- | --- |
//! | [`vector`], [`random`], [`limits`], [`words`], [`gain`], [`noise`], [`metric`], [`Units`] | Small tools |
//! | [`objective`], [`set`], [`network`] | The parts of a problem |
//! | [`record`], [`plan`] | What an agent remembers, and what is settled before a round |
//! | [`delivery`], [`gradient`] | An agent's inbox, and its oracle and estimates |
//! | [`agent`], [`rule`], [`algorithm`] | What a rule sees, the rules, and the one that a scenario chooses |
//! | [`round`], [`diagnosis`], [`reference`] | What an engine calls, and what an observer asks |

pub mod agent;
pub mod algorithm;
pub mod delivery;
pub mod diagnosis;
mod draw;
pub mod gain;
pub mod gradient;
mod ids;
pub mod limits;
mod local;
pub mod metric;
pub mod migration;
pub mod network;
pub mod noise;
pub mod objective;
pub mod plan;
mod problem;
pub mod random;
pub mod record;
pub mod reference;
pub mod round;
pub mod rule;
pub mod set;
mod units;
pub mod vector;
pub mod words;

pub use ids::AgentIds;
pub use local::LocalProblem;
pub use noise::Noise;
pub use problem::{Problem, StopRules};
pub use reference::Reference;
pub use units::{Parameter, Units};
