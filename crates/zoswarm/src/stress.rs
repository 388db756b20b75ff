use std::fmt;
use std::ops::RangeInclusive;

use zoswarm_runtime::stress::{Finding, Question, StressReport};

/// A question for [`crate::Scenario::stress`]. Unless it raises a key or shrinks, it asks for the least cut and crash.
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
    /// Which fewest links, or agents, split the swarm if they are lost for good?
    pub fn new() -> Self {
        Self::default()
    }

    /// The target is that every `rounds` rounds in a row are connected together.
    pub fn window(self, rounds: u64) -> Self {
        Stress(Question { window: Some(rounds), ..self.0 })
    }

    /// The target is that the agents end within `error` of the optimum.
    pub fn error(self, error: f64) -> Self {
        Stress(Question { error: Some(error), ..self.0 })
    }

    /// How far can this dotted key go before the median trial misses the target?
    pub fn raise(self, key: &str, range: RangeInclusive<f64>) -> Self {
        Stress(Question { raise: Some(format!("{key}={}..{}", range.start(), range.end())), ..self.0 })
    }

    /// The number of seeds for each value of the raised key.
    pub fn trials(self, trials: u64) -> Self {
        Stress(Question { trials: Some(trials), ..self.0 })
    }

    /// Which faults, links and rounds are needed for the scenario to end split, or to miss the target?
    pub fn shrink(self) -> Self {
        Stress(Question { shrink: true, ..self.0 })
    }
}

/// The answer to a [`Stress`]. It displays as the command line's.
pub struct StressResult(pub(crate) StressReport);

impl StressResult {
    /// The ids at the ends of each link, if that was the question and there is such a set.
    pub fn least_cut(&self) -> Option<&[[String; 2]]> {
        if let Finding::Cuts(cuts) = &self.0.finding { cuts.least_cut.as_deref() } else { None }
    }

    /// The agents whose loss splits the rest, if that was the question and there is such a set.
    pub fn least_crash(&self) -> Option<&[String]> {
        if let Finding::Cuts(cuts) = &self.0.finding { cuts.least_crash.as_deref() } else { None }
    }

    /// The last value of the raised key that met the target, before the first that missed it.
    pub fn threshold(&self) -> Option<f64> {
        if let Finding::Raised(raised) = &self.0.finding { raised.threshold } else { None }
    }

    /// The text of a scenario that reproduces the finding, if there is one.
    pub fn scenario(&self) -> Option<&str> {
        self.0.scenarios.first().map(|(_, text)| text.as_str())
    }

    /// The content of `stress.json`, which has all the rest.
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
