//! This module records a run's trace, writes it to a file, and reads it back.

mod event;
mod format;
mod reader;
mod recorder;
mod writer;

pub use event::{Event, Message, Step};
pub(crate) use format::TraceScope1;
pub use format::{Header, TraceScope, TracedField};
pub use reader::TraceReader;
pub(crate) use recorder::{Recorder, shows_fields};
pub(crate) use writer::TraceWriter;
