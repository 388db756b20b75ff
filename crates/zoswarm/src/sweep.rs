//! This module holds what [`crate::Scenario::sweep`] returns.

use std::fmt;

use zoswarm_runtime::sweep::SweepReport;

/// This sums up the trials of each variant of a sweep. It displays as the command line's table.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let vary = ["algorithm.estimator=two-sided,right-sided"];
/// let sweep = scenario.sweep(5, &vary, &zoswarm::RunOptions::new())?;
/// assert_eq!(sweep.failed_trials(), 0);
/// assert!(sweep.to_string().contains("Ran 5 trials of 2 variants"));
/// # Ok::<(), zoswarm::Error>(())
/// ```
pub struct SweepResult(pub(crate) SweepReport);

impl SweepResult {
    /// Returns how many trials failed, over all variants. The text and the JSON give the first causes.
    pub fn failed_trials(&self) -> u64 {
        self.0.variants.iter().map(|variant| variant.failed).sum()
    }

    /// Returns the whole result, as `sweep.json` holds it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("its keys are all text")
    }
}

impl fmt::Display for SweepResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&zoswarm_report::text::sweep(&self.0))
    }
}

impl fmt::Debug for SweepResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SweepResult")
            .field("status", &self.0.status)
            .field("trials", &self.0.trials)
            .finish_non_exhaustive()
    }
}
