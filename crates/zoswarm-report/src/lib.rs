//! What people read: summaries, trace queries and the HTML report. Internal: nothing here is a stable API.

pub mod html;
mod stress;
pub mod text;
pub mod trace;
mod verdict;
mod words;
