//! This module holds what [`crate::Scenario::check`] returns.

use std::fmt;

use zoswarm_runtime::CheckReport;

use crate::result::Warning;

/// A check gives a verdict on each condition for convergence. It displays as `zoswarm check` prints it.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// assert!(scenario.check()?.is_ok());
/// let cut = scenario.set("fault", "{ kind = 'cut', links = [[1, 2]] }")?;
/// assert!(!cut.check()?.is_ok());
/// # Ok::<(), zoswarm::Error>(())
/// ```
pub struct CheckResult(pub(crate) CheckReport);

impl CheckResult {
    /// Returns whether no condition is broken. There may still be warnings.
    pub fn is_ok(&self) -> bool {
        self.0.ok
    }

    /// Returns a warning for each condition that is broken or calls for caution.
    pub fn warnings(&self) -> Vec<Warning> {
        crate::result::warnings(&self.0.warnings)
    }

    /// Returns the whole verdict, as `zoswarm check --json` prints it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("its keys are all text")
    }
}

impl fmt::Display for CheckResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&zoswarm_report::text::check(&self.0))
    }
}

impl fmt::Debug for CheckResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("CheckResult")
            .field("ok", &self.0.ok)
            .field("warnings", &self.0.warnings)
            .finish_non_exhaustive()
    }
}
