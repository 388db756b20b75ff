//! This crate holds all that differs between Linux, macOS and Windows: other programs and their pipes, signals, locks
//! and memory. It is internal: nothing here is a stable API.
//!
//! The folders `unix` and `windows` offer the same names, and `scripts/portability` builds both.

mod allocator;
mod events;
mod memory;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

pub use allocator::Allocator;
pub use events::{Ending, StopRequest};
pub use memory::{available_memory, resident_memory};
pub use system::limits::stack_limit;
pub use system::lock::FolderLock;
pub use system::program::Program;
pub use system::reaper::Reaper;
pub use system::rename::rename;
pub use system::terminal::{enable_colours, on_stop_requests, shell_word};
