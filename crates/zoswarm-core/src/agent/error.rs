//! Says why a rule could not finish an agent's round.

use std::fmt;

use crate::objective::{Cause, SampleError};

/// An error that ends the run, which then names the agent and the round, and can be resumed. `?` makes one of any error.
pub struct RuleError(pub(crate) Box<ErrorKind>);

#[derive(Debug)]
pub(crate) enum ErrorKind {
    /// The oracle gave no sample.
    Sample(Cause),
    /// The text completes "agent 3 failed in round 7: …".
    Other(String),
}

impl RuleError {
    /// Makes an error with this text.
    pub fn new(cause: impl fmt::Display) -> Self {
        RuleError::caused_by(format!("its rule failed: {cause}"))
    }

    /// Says whether this is the error of a sample that the oracle lets a run skip. Even such an error ends the run if
    /// `start` returns it, since the engine cannot know what the rule has left undone.
    pub fn may_skip(&self) -> bool {
        matches!(*self.0, ErrorKind::Sample(Cause::Skip(_)))
    }

    #[cold]
    pub(crate) fn caused_by(cause: String) -> Self {
        RuleError(Box::new(ErrorKind::Other(cause)))
    }

    #[cold]
    pub(crate) fn of_sample(error: SampleError) -> Self {
        RuleError(Box::new(ErrorKind::Sample(*error.0)))
    }
}

impl<E: std::error::Error> From<E> for RuleError {
    fn from(error: E) -> Self {
        RuleError::new(error)
    }
}

impl fmt::Display for RuleError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &*self.0 {
            ErrorKind::Sample(Cause::NotFinite(value)) => write!(out, "its objective is {value}"),
            ErrorKind::Sample(Cause::Unanswered) => out.write_str("its objective has not answered yet"),
            ErrorKind::Sample(Cause::Fatal(cause) | Cause::Skip(cause)) | ErrorKind::Other(cause) => {
                out.write_str(cause)
            }
        }
    }
}

impl fmt::Debug for RuleError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
