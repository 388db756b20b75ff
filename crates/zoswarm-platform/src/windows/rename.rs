//! A file cannot be replaced while a virus scanner or a backup has it open, so this module waits for them.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

/// A scanner lets go of a file well within this time. A program that the user has opened it in may never do so.
const PATIENCE: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(50);
const ERROR_SHARING_VIOLATION: i32 = 32;

/// # Errors
///
/// It fails as [`fs::rename`] does.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let is_in_use = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied || error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
    };
    let start = Instant::now();
    loop {
        match fs::rename(from, to) {
            Err(error) if is_in_use(&error) && start.elapsed() < PATIENCE => thread::sleep(PAUSE),
            result => return result,
        }
    }
}
