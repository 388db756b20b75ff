//! These types describe what the system tells a process, in the same words on every system.

use std::fmt;

/// This says how a program has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Status(i32),
    Signal(i32),
}

impl Ending {
    pub const SUCCESS: Ending = Ending::Status(0);
}

impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ending::Status(status) => write!(out, "exited with status {status}"),
            Ending::Signal(signal) => write!(out, "was killed by signal {signal}"),
        }
    }
}

/// This says why the process is asked to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StopRequest {
    /// A user has pressed Ctrl-C, or a program has sent SIGTERM.
    Interrupt,
    /// The terminal has closed. That may be reported several times.
    HangUp,
}
