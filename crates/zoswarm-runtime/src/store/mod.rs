//! This module handles what a run keeps on disk: its folder, the names of its files, and their encodings.

pub mod codec;
mod csv_text;
mod folder;
mod names;
mod output;

pub(crate) use csv_text::{column_name, inert};
pub use folder::{Folder, replace};
pub(crate) use folder::{continue_after, read_json};
pub(crate) use names::{
    CHARTS, CHECKPOINT, CRASH_SCENARIO, METRICS, RESULT, SAMPLES, SCENARIO, SWEEP, SWEEP_CHECKPOINT, SWEEP_CURVES,
    SWEEP_SUMMARY, SWEEP_TRIALS, TRACE,
};
pub use names::{REPORT, STRESS};
pub use output::Output;
