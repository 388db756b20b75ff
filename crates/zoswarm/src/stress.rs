//! This module holds the question that [`crate::Scenario::stress`] takes, and the answer that it returns.

use std::fmt;
use std::ops::RangeInclusive;

use zoswarm_runtime::stress::{FaultCost, Finding, Question, StressReport};

/// This is a question for [`crate::Scenario::stress`]. By default it asks for the
/// fewest links, and the fewest agents, whose loss splits the swarm.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let found = scenario.stress(&zoswarm::Stress::new(), &zoswarm::RunOptions::new())?;
/// assert_eq!(found.least_cut().map(<[_]>::len), Some(1));
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stress(pub(crate) Question);

impl Stress {
    /// Asks for the fewest links, and the fewest agents, that split the swarm if they are lost for good.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the target that every `rounds` rounds in a row are connected together.
    pub fn window(self, rounds: u64) -> Self {
        Stress(Question { window: Some(rounds), ..self.0 })
    }

    /// Sets the target that the agents end within `error` of the optimum.
    pub fn error(self, error: f64) -> Self {
        Stress(Question { error: Some(error), ..self.0 })
    }

    /// Asks how far this dotted key can go within `range` before the median trial misses the target.
    pub fn raise(self, key: &str, range: RangeInclusive<f64>) -> Self {
        Stress(Question { raise: Some(format!("{key}={}..{}", range.start(), range.end())), ..self.0 })
    }

    /// Sets the number of seeds for each value of the raised key, or for each fault's impact.
    pub fn trials(self, trials: u64) -> Self {
        Stress(Question { trials: Some(trials), ..self.0 })
    }

    /// Asks which faults, links and rounds are needed for the scenario to end split, or to miss the target.
    pub fn shrink(self) -> Self {
        Stress(Question { shrink: true, ..self.0 })
    }

    /// Asks what each fault adds to the error, by running the same seeds with it and without.
    pub fn impact(self) -> Self {
        Stress(Question { impact: true, ..self.0 })
    }
}

/// This is what one fault costs. Its errors are means over the seeds, and are `None` if they could not be measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// This is the fault's position in the scenario, counting from 1.
    pub fault: usize,
    /// This is the error with all faults.
    pub error_with: Option<f64>,
    /// This is the error with all but this one.
    pub error_without: Option<f64>,
    /// The first error less the second lies between these, with 95% confidence.
    pub interval: Option<[f64; 2]>,
}

/// This is the answer to a [`Stress`]. It displays as `zoswarm stress` prints it.
pub struct StressResult(pub(crate) StressReport);

impl StressResult {
    /// Returns the fewest links whose loss splits the swarm or misses the target, each as the ids at its ends, if that
    /// was the question and there is such a set.
    pub fn least_cut(&self) -> Option<&[[String; 2]]> {
        if let Finding::Cuts(cuts) = &self.0.finding { cuts.least_cut.as_deref() } else { None }
    }

    /// Returns the ids of the fewest agents whose loss splits the rest, if that was the question and there is such a
    /// set.
    pub fn least_crash(&self) -> Option<&[String]> {
        if let Finding::Cuts(cuts) = &self.0.finding { cuts.least_crash.as_deref() } else { None }
    }

    /// Returns the last value of the raised key that met the target, before the first that missed it.
    pub fn threshold(&self) -> Option<f64> {
        if let Finding::Raised(raised) = &self.0.finding { raised.threshold } else { None }
    }

    /// Returns what each fault costs. The list is empty unless that was the question.
    pub fn impact(&self) -> Vec<Impact> {
        let Finding::Impact(found) = &self.0.finding else { return Vec::new() };
        let of_fault = |FaultCost { fault, cost, .. }: &FaultCost| Impact {
            fault: *fault,
            error_with: cost.error_with,
            error_without: cost.error_without,
            interval: cost.interval,
        };
        found.impact.iter().map(of_fault).collect()
    }

    /// Returns the text of a scenario that reproduces the finding, if there is one.
    pub fn scenario(&self) -> Option<&str> {
        self.0.scenarios.first().map(|(_, text)| text.as_str())
    }

    /// Returns the whole answer, as `stress.json` holds it.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("its keys are all text")
    }
}

impl fmt::Display for StressResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&zoswarm_report::text::stress(&self.0))
    }
}

impl fmt::Debug for StressResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("StressResult").field("status", &self.0.status).finish_non_exhaustive()
    }
}
