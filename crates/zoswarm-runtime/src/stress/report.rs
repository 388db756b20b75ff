//! These types hold what a stress search found, and are the fields of `stress.json`.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_scenario::{Hosting, Scenario};

use super::drawing::Drawing;
use super::target::Target;
use crate::error::Result;
use crate::store;
use crate::summary::{NetworkReport, Status};
use crate::sweep::Measure;
use crate::version::VERSION;

const FORMAT: u32 = 1;

/// An answer is what a search found, even if it was interrupted.
pub(super) struct Answer {
    pub finding: Finding,
    /// These scenarios reproduce the finding. Each comes with its file's name.
    pub scenarios: Vec<(&'static str, Scenario)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StressReport {
    format: u32,
    version: String,
    pub name: String,
    pub status: Status,
    pub seed: u64,
    pub network: NetworkReport,
    pub target: Target,
    #[serde(flatten)]
    pub finding: Finding,
    /// Each scenario that reproduces the finding is given by its file's name and its text.
    pub scenarios: Vec<(String, String)>,
    /// Each of those scenarios has one drawing.
    pub(crate) drawings: Vec<Drawing>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "question")]
pub enum Finding {
    #[serde(rename = "cut")]
    Cuts(Cuts),
    #[serde(rename = "raise")]
    Raised(Raised),
    #[serde(rename = "shrink")]
    Shrunk(Shrunk),
    #[serde(rename = "impact")]
    Impact(Impact),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Impact {
    pub trials: u64,
    /// This says what the error is.
    pub measure: Measure,
    pub impact: Vec<FaultCost>,
    /// If there are several faults, this compares all of them with none.
    pub all_faults: Option<Cost>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FaultCost {
    /// This is the fault's position in the scenario, from 1.
    pub fault: usize,
    pub kind: String,
    pub words: String,
    #[serde(flatten)]
    pub cost: Cost,
}

/// The errors are means over the seeds with which neither run failed, and are null if there are none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cost {
    pub error_with: Option<f64>,
    pub error_without: Option<f64>,
    /// This is the first error less the second, and `interval` is its 95% confidence interval.
    pub cost: Option<f64>,
    pub interval: Option<[f64; 2]>,
    /// These count the runs that failed, and those that ended split.
    pub failed_with: u64,
    pub failed_without: u64,
    pub split_with: u64,
    pub split_without: u64,
    /// Without the fault other agents count, whose optimum the scenario's own `reference` is not. Nothing was measured.
    pub has_other_optimum: bool,
}

/// Each set is null if there is no such set, and empty if nothing need be lost.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cuts {
    pub least_cut: Option<Vec<[String; 2]>>,
    pub least_crash: Option<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Raised {
    pub key: String,
    pub range: [f64; 2],
    pub(crate) is_logarithmic: bool,
    pub trials: u64,
    /// This says what the error is, if it was measured.
    pub(crate) measure: Option<Measure>,
    pub trend: Trend,
    /// This is the last value that met the target before the first that missed it.
    pub threshold: Option<f64>,
    /// These are the threshold, and the first value that missed.
    pub interval: Option<[f64; 2]>,
    /// These are the nearest values around the interval at which other seeds would agree.
    pub sure_interval: Option<[f64; 2]>,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trend {
    Monotone,
    NotMonotone,
    AlwaysMet,
    AlwaysMissed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    pub value: f64,
    /// The median trial met the target.
    pub met: bool,
    pub misses: u64,
    /// The error and the window are medians. Each is null if the median trial failed or ended split, and the error also
    /// if it was not measured.
    pub error: Option<f64>,
    pub window: Option<f64>,
    /// This is the seed of the first trial that missed, or else of the first trial.
    pub(crate) seed: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shrunk {
    pub faults: Vec<serde_json::Value>,
    pub in_words: Vec<String>,
    pub original_faults: usize,
    /// The scenario fails by ending split, and not by missing the target.
    pub ends_split: bool,
    pub tries: u64,
}

impl StressReport {
    pub(super) fn new(problem: &Problem, target: Target, answer: Answer, is_interrupted: bool) -> Result<Self> {
        let mut scenarios = Vec::new();
        let mut drawings = Vec::new();
        for (name, scenario) in answer.scenarios {
            scenarios.push((name.into(), scenario.resolved()?));
            let is_split_for_good = matches!(answer.finding, Finding::Cuts(_)) && target.window.is_none();
            drawings
                .push(Drawing::of(&crate::problem::build(&scenario, Hosting::Everyone)?.problem, is_split_for_good));
        }
        Ok(StressReport {
            format: FORMAT,
            version: VERSION.into(),
            name: problem.name.clone(),
            status: if is_interrupted { Status::Interrupted } else { Status::Completed },
            seed: problem.seed,
            network: NetworkReport::new(problem),
            target,
            finding: answer.finding,
            scenarios,
            drawings,
        })
    }

    /// Reads the `stress.json` of a folder.
    ///
    /// # Errors
    ///
    /// It fails if the file is missing, damaged or of a newer format.
    pub fn load(folder: &Path) -> Result<Self> {
        store::read_json(&folder.join(store::STRESS), FORMAT)
    }

    /// Writes `stress.json`, with one line for each field.
    ///
    /// # Errors
    ///
    /// It fails if `out` does.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = Vec::new();
        if let serde_json::Value::Object(fields) = serde_json::to_value(self)? {
            for (key, value) in &fields {
                lines.push(format!("  \"{key}\": {value}"));
            }
        }
        writeln!(out, "{{\n{}\n}}", lines.join(",\n"))
    }
}
