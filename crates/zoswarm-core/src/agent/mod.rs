//! An agent as its rule sees it during one round: [`Agent`] has its fields, its inbox, its oracle and its set.

mod detached;
mod drafts;
mod error;
mod message;
mod mistakes;
mod neighbour;
mod rng;
mod usage;
mod view;
mod workspace;

pub use crate::gradient::Questions;
pub use detached::DetachedAgent;
pub use drafts::{Draft, Drafts, Envelope};
pub(crate) use error::ErrorKind;
pub use error::RuleError;
pub use message::Message;
pub use neighbour::Neighbour;
pub use rng::Rng;
pub use view::Agent;
pub(crate) use workspace::{Context, Environment};
pub use workspace::{Counts, HalfRound, Notes, Workspace};
