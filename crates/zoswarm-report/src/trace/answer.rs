//! Every kind of answer to a query of a trace implements the trait in this module.

use std::io::{self, Write};

use zoswarm_runtime::trace::Event;

/// An answer takes the chosen events round by round, in memory that does not grow with the rounds.
pub(crate) trait Answer {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()>;

    /// Writes what is left to write after the last round.
    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}
