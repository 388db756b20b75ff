//! What a run keeps on disk.

pub mod codec;
mod csv_text;
mod folder;
mod output;

pub(crate) use csv_text::{column_name, inert};
pub use folder::{Folder, read_json, replace};
pub use output::Output;

pub const RESULT: &str = "result.json";
pub const METRICS: &str = "metrics.csv";
pub const SCENARIO: &str = "scenario.toml";
pub const CHARTS: &str = "charts.json";
pub const REPORT: &str = "report.html";
pub const CHECKPOINT: &str = "checkpoint.bin";
pub const TRACE: &str = "trace.bin";
pub const SAMPLES: &str = "samples.csv";
pub const SWEEP: &str = "sweep.json";
pub const SWEEP_CHECKPOINT: &str = "sweep.bin";
pub const SWEEP_SUMMARY: &str = "summary.csv";
pub const SWEEP_CURVES: &str = "curves.csv";
pub const SWEEP_TRIALS: &str = "trials.csv";
pub const STRESS: &str = "stress.json";
pub const CRASH_SCENARIO: &str = "crash.toml";

const ALL_FILES: [&str; 15] = [
    STRESS,
    CRASH_SCENARIO,
    CHECKPOINT,
    SWEEP_CHECKPOINT,
    RESULT,
    METRICS,
    SCENARIO,
    CHARTS,
    REPORT,
    TRACE,
    SAMPLES,
    SWEEP,
    SWEEP_SUMMARY,
    SWEEP_CURVES,
    SWEEP_TRIALS,
];
