use std::fmt;

use zoswarm_runtime::Outcome;

/// Why a run ended. Whether it found the optimum shows in [`RunResult::warnings`].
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
    /// It played all its rounds.
    Completed,
    /// It met `stop.tolerance`.
    Converged,
    /// It used up `stop.evaluations` or `stop.seconds`.
    Budget,
    /// An [`crate::Interrupt`] stopped it, or its [`crate::Swarm`] was finished early.
    Interrupted,
    /// An agent failed. Only [`crate::Error::result`] gives such a result.
    Failed,
}

/// A reason to distrust a result.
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
    /// A fixed name, such as `not-jointly-connected`.
    pub code: String,
    /// What goes wrong and what to change. The wording may change between versions.
    pub message: String,
}

pub(crate) fn warnings(found: &[zoswarm_core::diagnosis::Warning]) -> Vec<Warning> {
    found.iter().map(|warning| Warning { code: warning.code.clone(), message: warning.message.clone() }).collect()
}

/// The end of a run. It displays as the command line's summary.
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
    /// Why the run ended.
    pub fn status(&self) -> Status {
        match self.0.summary.status {
            zoswarm_runtime::Status::Completed => Status::Completed,
            zoswarm_runtime::Status::Converged => Status::Converged,
            zoswarm_runtime::Status::Budget => Status::Budget,
            zoswarm_runtime::Status::Interrupted => Status::Interrupted,
            zoswarm_runtime::Status::Failed => Status::Failed,
        }
    }

    /// The rounds that were finished.
    pub fn rounds(&self) -> u64 {
        self.0.summary.rounds
    }

    /// The mean of the final states of the agents that are up.
    pub fn solution(&self) -> &[f64] {
        &self.0.summary.solution
    }

    /// The solution's value of a named parameter.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.0.summary.parameters.get(name)?.as_f64()
    }

    /// The sum of the objectives at the solution, without noise. `None` for a black box.
    pub fn objective(&self) -> Option<f64> {
        self.0.summary.objective
    }

    /// The greatest distance of a state from the solution.
    pub fn disagreement(&self) -> f64 {
        self.0.summary.disagreement
    }

    /// Each agent's id and final state, in agent order.
    pub fn agents(&self) -> impl Iterator<Item = (String, &[f64])> {
        self.0
            .states
            .chunks_exact(self.0.summary.dimension)
            .enumerate()
            .map(|(agent, state)| (self.0.ids.name(agent), state))
    }

    /// The samples that agents took, tuning included.
    pub fn evaluations(&self) -> u64 {
        self.0.summary.evaluations
    }

    /// The least number of rounds whose delivered messages always connected the swarm. `None` if it ended split.
    pub fn connectivity_window(&self) -> Option<u64> {
        self.0.summary.connectivity.window
    }

    /// Empty for a healthy run.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings(&self.0.summary.warnings)
    }

    /// A hash of the bits of all final states.
    pub fn digest(&self) -> &str {
        &self.0.summary.digest
    }

    /// The content of `result.json`, which has all the rest.
    pub fn to_json(&self) -> String {
        let mut json = Vec::new();
        self.0.write_json(&mut json).expect("a vector takes any write");
        String::from_utf8_lossy(&json).into_owned()
    }
}

impl fmt::Display for RunResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&zoswarm_report::text::run(&self.0.summary))?;
        self.0
            .summary
            .warnings
            .iter()
            .try_for_each(|warning| writeln!(out, "warning: {} [{}]", warning.message, warning.code))
    }
}

impl fmt::Debug for RunResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.summary.fmt(out)
    }
}
