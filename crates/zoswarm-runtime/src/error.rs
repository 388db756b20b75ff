//! An error says why a command gave no result, and whose fault that is.

use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The user's input is at fault.
    #[error("{0}")]
    Input(String),
    /// The machine or a peer is at fault.
    #[error("{0}")]
    Failed(String),
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub fn writing(path: &Path) -> impl Fn(std::io::Error) -> Error {
        move |error| Error::Failed(format!("cannot write {}: {error}", path.display()))
    }

    pub fn reading(path: &Path, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("cannot read {}: {cause}", path.display()))
    }
}

impl From<zoswarm_scenario::InputError> for Error {
    fn from(error: zoswarm_scenario::InputError) -> Self {
        Error::Input(error.to_string())
    }
}
