//! These are the names of the files in the folder of a run, a sweep or a stress search.

pub(crate) const RESULT: &str = "result.json";
pub(crate) const METRICS: &str = "metrics.csv";
pub(crate) const SCENARIO: &str = "scenario.toml";
pub(crate) const CHARTS: &str = "charts.json";
pub const REPORT: &str = "report.html";
pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
pub(super) const DISTRUSTED_CHECKPOINT: &str = "checkpoint.distrusted";
pub(crate) const TRACE: &str = "trace.bin";
pub(crate) const SAMPLES: &str = "samples.csv";
pub(crate) const SWEEP: &str = "sweep.json";
pub(crate) const SWEEP_CHECKPOINT: &str = "sweep.bin";
pub(crate) const SWEEP_SUMMARY: &str = "summary.csv";
pub(crate) const SWEEP_CURVES: &str = "curves.csv";
pub(crate) const SWEEP_TRIALS: &str = "trials.csv";
pub const STRESS: &str = "stress.json";
pub(crate) const CRASH_SCENARIO: &str = "crash.toml";

/// A new run that is forced into an old folder removes these files, and no others.
pub(super) const ALL_FILES: [&str; 16] = [
    STRESS,
    CRASH_SCENARIO,
    CHECKPOINT,
    DISTRUSTED_CHECKPOINT,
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
