//! The trace: recording it, writing it, and reading it back.

mod event;
mod format;
mod reader;
mod recorder;
mod writer;

pub use event::{Event, Message, Step};
pub use format::{Header, TraceScope};
pub use reader::TraceReader;
pub(crate) use recorder::Recorder;
pub(crate) use writer::TraceWriter;
