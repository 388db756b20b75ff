//! This module holds what a run returns: its status, its figures and its warnings.

use std::collections::BTreeMap;
use std::fmt;

use zoswarm_runtime::{Figure, Outcome};

/// The status says why a run ended. Whether it found the optimum shows in [`RunResult::warnings`].
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let result = scenario.set("stop.evaluations", 600)?.run()?;
/// assert_eq!(result.status(), zoswarm::Status::Budget);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The run played all its rounds.
    Completed,
    /// The run met `stop.tolerance`.
    Converged,
    /// The run used up `stop.evaluations` or `stop.seconds`.
    Budget,
    /// An [`crate::Interrupt`] stopped the run, or its [`crate::Swarm`] was finished early.
    Interrupted,
    /// An agent or a measure failed. Only [`crate::Error::result`] gives such a result.
    Failed,
}

/// A warning gives a reason to distrust a result.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let result = scenario.set("constraint", "[]")?.run()?;
/// assert_eq!(result.warnings()[0].code, "unbounded-set");
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The code is a fixed name, such as `not-jointly-connected`.
    pub code: String,
    /// The message says what goes wrong and what to change. Its wording may change between versions.
    pub message: String,
}

/// These are the final figures of a `[[coupling]]`. Each has a number for each of its limits.
///
/// ```
/// let scenario = zoswarm::Scenario::from_toml(
///     r#"
///     variable = "own"
///     rounds = 1000
///     network = "ring"
///     objective = { kind = "formula", formula = "a * x^2", params.a.each = [1, 2, 2] }
///     constraint = { kind = "box", lower = [0], upper = [10] }
///     coupling = { name = "demand", formula = "x", equal = 8 }
///     "#,
/// )?;
/// let result = scenario.run()?;
/// let demand = result.coupling("demand").unwrap();
/// assert!(demand.violation[0] < 1e-6 && (demand.price[0] - 8.0).abs() < 1e-6);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coupling<'a> {
    /// This is the usage of all agents together.
    pub total: &'a [f64],
    /// This is what the scenario gave as `equal`, `at_most` or `at_least`.
    pub limit: &'a [f64],
    /// The total is this far on the wrong side of the limit.
    pub violation: &'a [f64],
    /// The optimal objective rises by this much for each unit that the limit rises.
    pub price: &'a [f64],
}

pub(crate) fn warnings(found: &[zoswarm_core::diagnosis::Warning]) -> Vec<Warning> {
    found.iter().map(|warning| Warning { code: warning.code.clone(), message: warning.message.clone() }).collect()
}

/// A result describes the swarm at the end of a run. It displays as the command line's summary.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let result = scenario.run()?;
/// assert!((result.solution()[0] - 3.0).abs() < 0.01 && result.warnings().is_empty());
/// for (id, state) in result.agents() {
///     println!("agent {id} ends at {state:?}");
/// }
/// # Ok::<(), zoswarm::Error>(())
/// ```
pub struct RunResult(pub(crate) Outcome);

impl RunResult {
    /// Returns why the run ended.
    pub fn status(&self) -> Status {
        match self.0.summary.status {
            zoswarm_runtime::Status::Completed => Status::Completed,
            zoswarm_runtime::Status::Converged => Status::Converged,
            zoswarm_runtime::Status::Budget => Status::Budget,
            zoswarm_runtime::Status::Interrupted => Status::Interrupted,
            zoswarm_runtime::Status::Failed => Status::Failed,
        }
    }

    /// Returns the number of rounds that were finished.
    pub fn rounds(&self) -> u64 {
        self.0.summary.rounds
    }

    /// Returns the mean of the final states of the agents that are up. It is empty under `variable = "own"`, where the
    /// answers are the states of the [agents](RunResult::agents).
    pub fn solution(&self) -> &[f64] {
        self.0.summary.solution.as_deref().unwrap_or_default()
    }

    /// Returns how a `[[coupling]]` ended, or `None` if none has this name.
    pub fn coupling(&self, name: &str) -> Option<Coupling<'_>> {
        let it = self.0.summary.couplings.get(name)?;
        let [total, limit, violation, price] = [&it.total, &it.limit, &it.violation, &it.price].map(Figure::numbers);
        Some(Coupling { total, limit, violation, price })
    }

    /// Returns the solution's value of a `[[parameter]]`, or `None` if none has this name.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.0.summary.parameters.get(name)?.as_f64()
    }

    /// Returns the sum of the objectives at the solution, without noise, or `None` if one of them is a black box.
    pub fn objective(&self) -> Option<f64> {
        self.0.summary.objective
    }

    /// Returns the greatest distance of an agent's state from the solution, or of its prices from their mean.
    pub fn disagreement(&self) -> f64 {
        self.0.summary.disagreement
    }

    /// Returns each agent's id and final state, in agent order.
    pub fn agents(&self) -> impl Iterator<Item = (String, &[f64])> {
        self.0
            .states
            .chunks_exact(self.0.summary.dimension)
            .enumerate()
            .map(|(agent, state)| (self.0.ids.name(agent), state))
    }

    /// Returns the final sent and kept fields of your rule by name, each in agent order. A number is a slice of one.
    pub fn fields(&self) -> BTreeMap<&str, Vec<&[f64]>> {
        self.0.fields.by_name()
    }

    /// Returns the rounds in which a [measure](crate::Scenario::measure) had a value, each with that value. It is `None`
    /// if no measure has this name.
    pub fn measure(&self, name: &str) -> Option<Vec<(u64, f64)>> {
        self.0.measure(name)
    }

    /// Returns the number of samples that agents took, tuning included.
    pub fn evaluations(&self) -> u64 {
        self.0.summary.evaluations
    }

    /// Returns the least `n` for which the messages delivered in any `n` rounds in a row connected the swarm, or `None`
    /// if the swarm ended split.
    pub fn connectivity_window(&self) -> Option<u64> {
        self.0.summary.connectivity.window
    }

    /// Returns the reasons to distrust this result. A healthy run has none.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings(&self.0.summary.warnings)
    }

    /// Returns a hash of the bits of all final states.
    pub fn digest(&self) -> &str {
        &self.0.summary.digest
    }

    /// Returns the whole result, as `result.json` holds it.
    pub fn to_json(&self) -> String {
        let mut json = Vec::new();
        self.0.write_json(&mut json).expect("a vector takes any write");
        String::from_utf8_lossy(&json).into_owned()
    }
}

impl fmt::Display for RunResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&zoswarm_report::text::run(&self.0.summary))?;
        for warning in &self.0.summary.warnings {
            writeln!(out, "warning: {} [{}]", warning.message, warning.code)?;
        }
        Ok(())
    }
}

impl fmt::Debug for RunResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.summary.fmt(out)
    }
}
