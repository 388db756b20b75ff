//! Every kind of answer to a query of a trace implements the trait in this module.

use std::io::{self, Write};

use zoswarm_runtime::trace::{Event, TraceReader};

/// An answer takes the chosen events round by round.
pub(crate) trait Answer {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()>;

    /// Is called before each such round, with a reader that tells what faults hold down in it.
    fn held_down(&mut self, _round: u64, _reader: &TraceReader) {}

    /// Writes what is left to write after the last round.
    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}
