//! This is the code for Linux and macOS.

pub(crate) mod limits;
pub(crate) mod lock;
pub(crate) mod program;
pub(crate) mod reaper;
pub(crate) mod rename;
mod start_up;
pub(crate) mod terminal;
