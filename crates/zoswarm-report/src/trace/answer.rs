//! Every kind of answer to a query of a trace implements the trait in this module.

use std::io::{self, Write};

use zoswarm_runtime::trace::{Event, TraceReader};

/// An answer takes the chosen events round by round.
pub(crate) trait Answer {
    /// Sees a few of a round's events, in no order. An answer that only counts them removes them, so that a round of any
    /// size can be read.
    fn count(&mut self, _round: u64, _events: &mut Vec<Event>) -> io::Result<()> {
        Ok(())
    }

    /// Takes the events that are left of a round, in their order.
    fn round(&mut self, _round: u64, _events: &[Event], _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    /// Is called before each such round, with a reader that tells what faults hold down in it.
    fn held_down(&mut self, _round: u64, _reader: &TraceReader) -> io::Result<()> {
        Ok(())
    }

    /// Writes what is left to write after the last round.
    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}
