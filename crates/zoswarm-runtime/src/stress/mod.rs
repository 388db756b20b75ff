//! The command `stress` searches for the failures that break a scenario. It finds the least cuts, raises a key until a
//! target is missed, shrinks the faults of a scenario that fails, or measures what each fault costs.

mod cuts;
mod drawing;
mod faults;
mod impact;
mod raise;
mod report;
mod shrink;
mod target;

use zoswarm_scenario::{Hosting, Scenario};

use raise::Range;
pub use report::{Cost, Cuts, FaultCost, Finding, Impact, Point, Raised, Shrunk, StressReport, Trend};
pub use target::Target;

use crate::controls::Controls;
use crate::engine::Parallelism;
use crate::error::{Error, Result};
use crate::store::{self, Folder, Output};

/// The number is odd, so that one trial is the median.
const DEFAULT_TRIALS: u64 = 11;
const MOST_TRIALS: u64 = 100_000;

/// A question chooses the search and its target. Without `raise`, `shrink` or `impact`, it asks for the least cuts.
#[derive(Clone, Debug, Default)]
pub struct Question {
    pub window: Option<u64>,
    pub error: Option<f64>,
    /// This has the form `KEY=LOW..HIGH`.
    pub raise: Option<String>,
    pub trials: Option<u64>,
    pub shrink: bool,
    pub impact: bool,
}

pub struct Stress {
    pub report: StressReport,
    pub folder: Option<Folder>,
}

enum Search {
    Cuts,
    Raise(Range),
    Shrink,
    Impact,
}

impl Question {
    fn search(&self) -> Result<Search> {
        let refuse = |cause: &str| Err(Error::Input(cause.into()));
        match self {
            Question { window: Some(0), .. } => refuse("the window must be at least 1"),
            Question { error: Some(error), .. } if !(0.0..f64::INFINITY).contains(error) => {
                refuse("the error must be a number of at least 0")
            }
            Question { trials: Some(trials), .. } if !(1..=MOST_TRIALS).contains(trials) => {
                refuse(&format!("the trials must be from 1 to {MOST_TRIALS}"))
            }
            Question { impact: true, raise: None, shrink: false, window: None, error: None, .. } => Ok(Search::Impact),
            Question { impact: true, .. } => {
                refuse("the impact of the faults is a search of its own, and takes no target")
            }
            Question { raise: Some(_), shrink: true, .. } => {
                refuse("either raise a key or shrink the faults, not both at once")
            }
            Question { raise: Some(_), window: None, error: None, .. } => {
                refuse("raising a key needs a target: give an error or a window")
            }
            Question { raise: Some(range), .. } => Ok(Search::Raise(range.parse().map_err(Error::Input)?)),
            Question { trials: Some(_), .. } => {
                refuse("trials are only for raising a key, or for the impact of the faults")
            }
            Question { shrink: true, .. } => Ok(Search::Shrink),
            Question { error: Some(_), .. } => {
                refuse("an error is a target only for raising a key or shrinking the faults")
            }
            _ => Ok(Search::Cuts),
        }
    }
}

/// Answers `question`, and writes the answer to `output`.
///
/// # Errors
///
/// It fails if the question or the scenario is invalid, if there is nothing to shrink, if a file cannot be written, or
/// if it is interrupted before it has anything to report.
pub fn stress(
    scenario: &Scenario,
    question: &Question,
    output: &Output,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Stress> {
    let search = question.search()?;
    let target = Target { window: question.window, error: question.error };
    let built = crate::problem::build(scenario, Hosting::Everyone)?;
    controls.announce(&built);
    let problem = &built.problem;
    let name = format!("{}-stress", problem.name);
    // A folder that the user named is checked before the work. A new one is made only for an answer.
    let named_folder = if matches!(output, Output::Folder { .. }) { output.create(&name)? } else { None };
    let trials = question.trials.unwrap_or(DEFAULT_TRIALS);
    let answer = match search {
        Search::Cuts => cuts::find(scenario, problem, target.window, controls)?,
        Search::Raise(range) => raise::find(scenario, &range, target, trials, parallelism, controls)?,
        Search::Impact => impact::find(scenario, &built, trials, parallelism, controls)?,
        Search::Shrink => shrink::find(scenario, problem, target, parallelism, controls)?,
    };
    let report = StressReport::new(problem, target, answer, controls.cancel.is_cancelled())?;
    let folder = match named_folder {
        Some(folder) => Some(folder),
        None => output.create(&name)?,
    };
    if let Some(folder) = &folder {
        for (name, text) in &report.scenarios {
            folder.write(name, |out| out.write_all(text.as_bytes()))?;
        }
        folder.write(store::STRESS, |out| report.write_json(out))?;
    }
    Ok(Stress { report, folder })
}
