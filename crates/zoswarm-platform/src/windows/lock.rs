//! Windows cannot lock a folder, so this module opens a file in it that nobody else may open.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

const LOCK_FILE: &str = ".lock";
const SHARE_WITH_NOBODY: u32 = 0;
const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
const ERROR_SHARING_VIOLATION: i32 = 32;

pub struct FolderLock {
    /// The system closes and deletes it, however the process ends. A folder that cannot be written to has none.
    _file: Option<File>,
}

impl FolderLock {
    /// # Errors
    ///
    /// It fails if the folder cannot be opened.
    pub fn take(folder: &Path) -> io::Result<Option<Self>> {
        folder.metadata()?;
        let mut options = OpenOptions::new();
        options.write(true).create(true).share_mode(SHARE_WITH_NOBODY).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
        match options.open(folder.join(LOCK_FILE)) {
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Ok(None),
            file => Ok(Some(FolderLock { _file: file.ok() })),
        }
    }
}
