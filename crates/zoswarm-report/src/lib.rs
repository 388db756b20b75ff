//! This crate writes what people read: summaries, answers from traces and the HTML report. It is internal: nothing here
//! is a stable API.

pub mod html;
mod impact;
mod stress;
pub mod text;
pub mod trace;
mod verdict;
mod words;
