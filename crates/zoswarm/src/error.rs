//! This module defines the crate's error type, and the kinds of error.

use std::fmt;
use std::sync::Arc;

use crate::result::RunResult;

/// An error says why there is no result. Its text names the file, line and cause, or the agent, round and point.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let error = scenario.set("network.kind", "rign")?.run().unwrap_err();
/// assert!(error.to_string().contains("did you mean `ring`?"));
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    result: Option<Arc<RunResult>>,
}

/// The kind of an [`Error`] tells bad input from work that failed.
///
/// ```
/// let error = zoswarm::Scenario::from_toml("rounds = ").unwrap_err();
/// assert_eq!(error.kind(), zoswarm::ErrorKind::Input);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The scenario, a file or an option is not valid.
    Input,
    /// The work failed: an objective or a rule failed, a file could not be written, or a sweep or a search was
    /// interrupted before it had anything to report. A run that began and has a folder can be resumed.
    Failed,
}

impl Error {
    /// Returns the broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(error: impl Into<zoswarm_runtime::Error>) -> Self {
        let error = error.into();
        let kind = if matches!(error, zoswarm_runtime::Error::Input(_)) { ErrorKind::Input } else { ErrorKind::Failed };
        Error { kind, message: error.to_string(), result: None }
    }

    pub(crate) fn of_run(message: String, result: RunResult) -> Self {
        Error { kind: ErrorKind::Failed, message, result: Some(Arc::new(result)) }
    }

    /// Returns the run as it stood after its last whole round, if [`crate::Scenario::run_with`] or its like failed
    /// during the rounds.
    pub fn result(&self) -> Option<&RunResult> {
        self.result.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// This prints as [`fmt::Display`] does, so that an error returned from `main` keeps its line breaks.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
