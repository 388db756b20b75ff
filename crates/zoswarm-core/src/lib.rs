//! The mathematics of zoswarm, with no I/O. It is internal: only what the `zoswarm` crate exports is a stable API.
//!
//! # Where to start
//!
//! To follow one round of the default rule, read these in order:
//!
//! 1. `round/mod.rs` shows how an engine plays one agent's round.
//! 2. `rule/descent/mod.rs` has the recursion: mix, estimate, step and project.
//! 3. `rule/descent/mixer/average.rs` mixes, and `gradient/estimator/directional.rs` estimates.
//! 4. `rule/descent/gains/published.rs` steps as in the paper. `adaptive.rs` beside it is the self-tuning default.
//!
//! All of them keep what they remember in the agent's [`record`], and compute with [`vector`]s.
//!
//! # Guarantees
//!
//! These hold for everything in this crate, and the engines rely on them.
//!
//! - A round is a pure function of the [`Problem`], the round's plan and the records that the
//!   round before left. Random draws are keyed by seed, purpose, round and agent, and sums run in
//!   a fixed order, so the bits do not depend on who calls, or when.
//! - An agent learns of another only by the messages in its inbox, and of a fault only by what arrives.
//!
//! # Modules
//!
//! | modules | job |
//! | --- | --- |
//! | [`vector`], [`random`], [`limits`], [`words`], `ids`, `draw`, `noise`, `gain`, [`metric`], `tuning`, [`units`] | They are small tools |
//! | [`objective`], [`set`], [`coupling`], `local`, [`network`] | They are the parts of a problem |
//! | [`record`], [`plan`] | They hold what an agent remembers, and what is settled before a round |
//! | [`delivery`], [`gradient`] | They give an agent its inbox, its samples and its gradient estimates |
//! | [`agent`], [`rule`], [`algorithm`], `problem` | They are what a rule sees, the rules, and a scenario's choice of one |
//! | [`round`], [`migration`], [`mod@reference`], [`measure`], [`diagnosis`] | They are what engines and observers call |

pub mod agent;
pub mod algorithm;
pub mod coupling;
pub mod delivery;
pub mod diagnosis;
mod draw;
pub mod gain;
pub mod gradient;
mod ids;
pub mod limits;
mod local;
pub mod measure;
pub mod metric;
pub mod migration;
pub mod network;
mod noise;
pub mod objective;
pub mod plan;
mod problem;
pub mod random;
pub mod record;
pub mod reference;
pub mod round;
pub mod rule;
pub mod set;
mod tuning;
pub mod units;
pub mod vector;
pub mod words;

pub use ids::AgentIds;
pub use local::LocalProblem;
pub use noise::Noise;
pub use problem::{Problem, StopRules};
pub use reference::Reference;
pub use units::{Parameter, Units};
