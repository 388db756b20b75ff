//! An agent as its rule sees it during one round: [`Agent`] has its fields, its inbox, its oracle and its set.

mod detached;
mod error;
mod message;
mod outbox;
mod rng;
mod view;
mod workspace;

pub use detached::DetachedAgent;
pub(crate) use error::ErrorKind;
pub use error::RuleError;
pub use message::Message;
pub(crate) use outbox::Outbox;
pub use rng::Rng;
pub use view::Agent;
pub(crate) use workspace::{Context, Environment};
pub use workspace::{Counts, Notes, Workspace};
