//! This module turns the runtime's outcome of a run into the result or the error that the caller gets.

use zoswarm_runtime::Outcome;

use crate::error::Error;
use crate::result::RunResult;

/// Saves the report and unlocks the run's folder. A run that failed becomes an error, which carries its result.
pub(crate) fn conclude(outcome: zoswarm_runtime::Result<Outcome>) -> Result<RunResult, Error> {
    let mut outcome = outcome.map_err(Error::new)?;
    zoswarm_report::html::save_run(&outcome).map_err(Error::new)?;
    outcome.folder = None;
    match outcome.summary.failure.clone() {
        Some(failure) => Err(Error::of_run(failure, RunResult(outcome))),
        None => Ok(RunResult(outcome)),
    }
}
