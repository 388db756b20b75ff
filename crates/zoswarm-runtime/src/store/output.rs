//! This module chooses and makes the folder that results go to.

use std::path::PathBuf;

use super::folder::Folder;
use crate::error::{Error, Result};

/// A new folder takes at most this many characters of the scenario's name.
const LONGEST_STEM: usize = 40;

#[derive(Clone, Default)]
pub enum Output {
    #[default]
    Nowhere,
    Folder {
        path: PathBuf,
        force: bool,
    },
    /// Results go to a new folder under this one, which is named after the scenario.
    Under(PathBuf),
}

impl Output {
    pub(crate) fn create(&self, name: &str) -> Result<Option<Folder>> {
        match self {
            Output::Nowhere => Ok(None),
            Output::Folder { path, force } => Folder::create(path, *force).map(Some),
            Output::Under(parent) => {
                let stem: String = name
                    .chars()
                    .take(LONGEST_STEM)
                    .map(|letter| if letter.is_alphanumeric() || letter == '_' { letter } else { '-' })
                    .collect();
                let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("run");
                std::fs::create_dir_all(parent).map_err(Error::writing(parent))?;
                let is_taken = |path: &PathBuf| {
                    std::fs::create_dir(path).is_err_and(|error| error.kind() == std::io::ErrorKind::AlreadyExists)
                };
                let path = (1u64..)
                    .map(|number| parent.join(format!("{stem}-{number}")))
                    .find(|path| !is_taken(path))
                    .unwrap_or_default();
                Folder::create(&path, false).map(Some)
            }
        }
    }
}
