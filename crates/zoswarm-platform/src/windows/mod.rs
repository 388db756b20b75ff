//! This is the code for Windows. Each public item does what its namesake in `unix` says.

pub(crate) mod limits;
pub(crate) mod lock;
pub(crate) mod program;
pub(crate) mod reaper;
pub(crate) mod rename;
pub(crate) mod terminal;
