//! This module locks a folder itself, so no file is left behind.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

/// One process at a time holds a folder's lock. It goes with the process, however that ends.
pub struct FolderLock(File);

impl FolderLock {
    /// Takes the lock, or returns `None` if it is held already.
    ///
    /// # Errors
    ///
    /// It fails if the folder cannot be opened.
    pub fn take(folder: &Path) -> io::Result<Option<Self>> {
        let folder = File::open(folder)?;
        match folder.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            // Some network file systems have no locks.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Some(FolderLock(folder))),
        }
    }
}

impl Drop for FolderLock {
    /// Closing is not enough: a child that another thread is just starting shares the lock until it runs its program.
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}
