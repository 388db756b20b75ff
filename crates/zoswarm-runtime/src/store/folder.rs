//! This module locks a run's folder, so that one process at a time writes there, and reads and replaces its files.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use zoswarm_platform::FolderLock;

use super::names::{ALL_FILES, CHECKPOINT, DISTRUSTED_CHECKPOINT, RESULT, SCENARIO, STRESS, SWEEP, SWEEP_CHECKPOINT};
use crate::error::{Error, Result};

const WRITE_BUFFER: usize = 1 << 16;

pub struct Folder {
    path: PathBuf,
    _lock: FolderLock,
}

impl Folder {
    /// Renames the checkpoint, so that the run is resumed only if its user takes that back.
    pub(crate) fn set_checkpoint_aside(&self) {
        _ = std::fs::rename(self.path().join(CHECKPOINT), self.path().join(DISTRUSTED_CHECKPOINT));
    }

    pub fn is_distrusted(&self) -> bool {
        !self.path().join(CHECKPOINT).exists() && self.path().join(DISTRUSTED_CHECKPOINT).exists()
    }

    /// Opens the folder of an earlier run.
    ///
    /// # Errors
    ///
    /// It fails if the folder cannot be opened, or if another process holds its lock.
    pub fn open(path: &Path) -> Result<Self> {
        let lock = FolderLock::take(path).map_err(|error| Error::reading(path, error))?;
        let in_use = || Error::Input(format!("{} is in use: another zoswarm process is writing to it", path.display()));
        Ok(Folder { path: path.into(), _lock: lock.ok_or_else(in_use)? })
    }

    /// Makes the folder of a new run. With `force` it removes an earlier run's files, and no others.
    pub(crate) fn create(path: &Path, force: bool) -> Result<Self> {
        fs::create_dir_all(path)
            .map_err(|error| Error::Input(format!("cannot create the folder {}: {error}", path.display())))?;
        let folder = Folder::open(path)?;
        let present: Vec<&str> = ALL_FILES.into_iter().filter(|name| path.join(name).exists()).collect();
        let holds_run = [CHECKPOINT, RESULT, SWEEP, SWEEP_CHECKPOINT, STRESS].iter().any(|name| present.contains(name));
        // A run that failed before its first checkpoint has left only its copy of the scenario.
        let is_copy = |text: String| text.starts_with("format = ") && text.contains("\ndirectory = ");
        let holds_run = holds_run || fs::read_to_string(path.join(SCENARIO)).is_ok_and(is_copy);
        match present.first() {
            Some(name) if !force || (!holds_run && present.contains(&SCENARIO)) => {
                let advice = if holds_run {
                    "Resume it, choose another folder, or overwrite it with --force"
                } else {
                    "Choose another folder"
                };
                let what = if holds_run { "a run" } else { name };
                Err(Error::Input(format!("{} already holds {what}. {advice}", path.display())))
            }
            _ => {
                for name in present {
                    folder.remove(name)?;
                }
                Ok(folder)
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        fs::remove_file(&path)
            .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
            .map_err(Error::writing(&path))
    }

    pub(crate) fn write(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        replace(&self.path.join(name), fill)
    }
}

/// Opens a file to write after its first `len` bytes, and drops the rest. `lack` is the error for a shorter file.
pub(crate) fn continue_after(path: &Path, len: u64, lack: &str) -> Result<File> {
    // Windows cannot shorten a file that is opened to append.
    let file = OpenOptions::new().write(true).create(true).truncate(false).open(path);
    let mut file = file.map_err(Error::writing(path))?;
    if file.metadata().map_err(Error::writing(path))?.len() < len {
        return Err(Error::reading(path, lack));
    }
    file.set_len(len).and_then(|()| file.seek(io::SeekFrom::End(0))).map_err(Error::writing(path))?;
    Ok(file)
}

/// Replaces a file whole or not at all, so a kill or a full disk leaves the old one.
///
/// # Errors
///
/// It fails if `fill` does, or if the file cannot be written.
pub fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let draft = path.with_extension("partial");
    let write = || {
        let mut out = BufWriter::with_capacity(WRITE_BUFFER, File::create(&draft)?);
        fill(&mut out)?;
        let file = out.into_inner()?;
        // Every other file can be made again from a checkpoint, so only that waits for the disk.
        if path.ends_with(CHECKPOINT) || path.ends_with(SWEEP_CHECKPOINT) {
            file.sync_data()?;
        }
        zoswarm_platform::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft))).map_err(Error::writing(path))
}

/// Reads a JSON file whose `format` is at most `newest`.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let bytes = fs::read(path).map_err(|error| Error::reading(path, error))?;
    let damaged = |error| Error::reading(path, format!("it is damaged: {error}"));
    match serde_json::from_slice::<Versioned>(&bytes).map_err(damaged)?.format {
        format if format > newest => {
            Err(Error::reading(path, format!("its format {format} is newer than this zoswarm reads; upgrade zoswarm")))
        }
        _ => serde_json::from_slice(&bytes).map_err(damaged),
    }
}
