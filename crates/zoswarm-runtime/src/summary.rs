//! These types are the fields of `result.json`, which `docs/commands.md` describes.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use zoswarm_core::coupling::{Coupling, Sense};
use zoswarm_core::diagnosis::Warning;
use zoswarm_core::gain::Gain;
use zoswarm_core::network::{Connectivity, MessageCounts, Outage};
use zoswarm_core::{AgentIds, Problem, Reference};

use crate::observe::Outliers;

/// A result that names no rule has this one.
pub const DEFAULT_RULE: &str = "descent";
/// A result that names no metric has this one.
pub const NO_METRIC: &str = "none";
/// This is the `step` of a rule that chooses its own.
pub const OWN_STEP: &str = "own";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Completed,
    Converged,
    Budget,
    Interrupted,
    Failed,
}

impl Status {
    pub fn is_finished(self) -> bool {
        !matches!(self, Status::Interrupted | Status::Failed)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OutageReport {
    pub from: u64,
    pub until: u64,
    pub rounds: u64,
    pub cut_off: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConnectivityReport {
    pub jointly_connected: bool,
    pub window: Option<u64>,
    pub components: Vec<Vec<String>>,
    pub longest_outage: Option<OutageReport>,
    /// These are the longest outages, in the order of time.
    #[serde(default)]
    pub outages: Vec<OutageReport>,
    /// The list is full, so shorter ones may be missing.
    #[serde(default)]
    pub outages_truncated: bool,
    /// This says whether enough mixing follows the outages for the run to finish. It is null where that is not known.
    #[serde(default)]
    pub enough_mixing: Option<bool>,
    /// Mixing shrinks disagreement by this factor in a round.
    pub mixing_rate: Option<f64>,
}

impl ConnectivityReport {
    pub(crate) fn new(
        connectivity: &Connectivity,
        enough_mixing: Option<bool>,
        mixing_rate: Option<f64>,
        ids: &AgentIds,
    ) -> Self {
        let names = |agents: &Vec<u32>| agents.iter().map(|&agent| ids.name(agent as usize)).collect();
        let outage = |it: &Outage| OutageReport {
            from: it.from,
            until: it.until,
            rounds: it.rounds(),
            cut_off: names(&it.cut_off),
        };
        ConnectivityReport {
            jointly_connected: connectivity.window.is_some(),
            window: connectivity.window,
            components: connectivity.components.iter().map(names).collect(),
            longest_outage: connectivity.longest_outage().map(outage),
            outages: connectivity.outages.iter().map(outage).collect(),
            outages_truncated: connectivity.is_list_full,
            enough_mixing,
            mixing_rate,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NetworkReport {
    pub agents: usize,
    pub links: usize,
    pub directed: bool,
}

impl NetworkReport {
    pub(crate) fn new(problem: &Problem) -> Self {
        let graph = &problem.network.graph;
        NetworkReport { agents: graph.agents(), links: graph.link_count(), directed: graph.is_directed() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AlgorithmReport {
    #[serde(default = "default_rule")]
    pub rule: String,
    pub estimator: String,
    pub mixing: String,
    pub(crate) dither: String,
    /// The step is "auto", "own", or the text of its power law.
    pub step: String,
    pub probe: String,
    #[serde(default = "no_metric")]
    pub metric: String,
    /// Agents were built to bear this many lying neighbours, and a delay of `max_delay`. A stored result may lack both.
    pub liars: Option<usize>,
    pub max_delay: Option<u64>,
    /// Under push-sum, agents make up for what a leaver takes along.
    #[serde(default)]
    pub refill: bool,
}

impl AlgorithmReport {
    pub(crate) fn new(problem: &Problem) -> Self {
        let algorithm = &problem.algorithm;
        let has_own_step = algorithm.step == Gain::Auto && !algorithm.tunes_step();
        AlgorithmReport {
            rule: algorithm.rule_name.clone(),
            estimator: algorithm.estimator_name.into(),
            mixing: algorithm.profile.mixing.into(),
            dither: algorithm.dither_name().into(),
            step: if has_own_step { OWN_STEP.into() } else { algorithm.step.to_string() },
            probe: algorithm.probe.to_string(),
            metric: algorithm.metric_name().into(),
            liars: Some(algorithm.briefing.liars),
            max_delay: Some(algorithm.briefing.max_delay),
            refill: algorithm.briefing.refills,
        }
    }
}

fn default_rule() -> String {
    DEFAULT_RULE.into()
}

fn no_metric() -> String {
    NO_METRIC.into()
}

/// A figure of a coupling is a list if its formula is a vector.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Figure {
    Number(f64),
    List(Vec<f64>),
}

impl Figure {
    pub fn numbers(&self) -> &[f64] {
        match self {
            Figure::Number(number) => std::slice::from_ref(number),
            Figure::List(numbers) => numbers,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CouplingReport {
    pub kind: Sense,
    pub total: Figure,
    pub limit: Figure,
    /// The total is this far on the wrong side of the limit.
    pub violation: Figure,
    /// The optimal objective rises by this much for each unit that the limit rises.
    pub price: Figure,
}

impl CouplingReport {
    /// Reports each coupling by its name, given the `totals` and the `prices` of all limits.
    pub(crate) fn of_each(problem: &Problem, totals: &[f64], prices: &[f64]) -> IndexMap<String, Self> {
        let Some(couplings) = problem.couplings().filter(|it| it.limits.len() == totals.len()) else {
            return IndexMap::new();
        };
        let limits: Vec<f64> = couplings.limits.iter().map(|limit| limit.value).collect();
        let violations: Vec<f64> = couplings.misses(totals).iter().map(|miss| miss.abs().min(f64::MAX)).collect();
        let report = |coupling: &Coupling| {
            let part = |all: &[f64]| match &all[coupling.limits.clone()] {
                [number] if !coupling.is_vector => Figure::Number(*number),
                numbers => Figure::List(numbers.into()),
            };
            let [total, limit, violation, price] = [totals, &limits, &violations, prices].map(part);
            (coupling.name.clone(), CouplingReport { kind: coupling.sense, total, limit, violation, price })
        };
        couplings.list.iter().map(report).collect()
    }
}

/// These are the gains of the last round, where the rule has them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct GainsReport {
    pub(crate) step: Option<f64>,
    pub(crate) probe: Option<f64>,
    /// A length of 1 in the learned metric reaches this far along each coordinate.
    pub(crate) scales: Option<Vec<f64>>,
}

/// The summary is `result.json` without the agents' states.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub(crate) format: u32,
    pub(crate) version: String,
    pub name: String,
    pub status: Status,
    pub failure: Option<String>,
    pub rounds: u64,
    pub seed: u64,
    pub engine: String,
    pub dimension: usize,
    /// It is null if each agent has a variable of its own.
    pub solution: Option<Vec<f64>>,
    #[serde(default)]
    pub couplings: IndexMap<String, CouplingReport>,
    /// This gives the solution by name, if its coordinates have names.
    #[serde(default)]
    pub parameters: serde_json::Map<String, serde_json::Value>,
    #[serde(default)]
    pub maximize: bool,
    /// An objective changes with the round.
    #[serde(default)]
    pub varying: bool,
    pub objective: Option<f64>,
    pub disagreement: f64,
    pub violation: f64,
    pub error: Option<f64>,
    pub gap: Option<f64>,
    /// These are the last values of the user's measures, by name.
    #[serde(default)]
    pub measures: serde_json::Map<String, serde_json::Value>,
    pub reference: Reference,
    pub algorithm: AlgorithmReport,
    #[serde(default)]
    pub(crate) gains: GainsReport,
    pub evaluations: u64,
    pub(crate) skipped_steps: u64,
    pub messages: MessageCounts,
    /// These agents lie to the end, so the solution and its measures leave them out.
    #[serde(default)]
    pub liars: Vec<String>,
    /// These agents have left, or are yet to join, when the run ends. They are left out likewise.
    #[serde(default)]
    pub absent: Vec<String>,
    /// The others were told of each agent that left, since the method keeps a sum.
    #[serde(default)]
    pub farewells: bool,
    #[serde(default)]
    pub outliers: Outliers,
    pub network: NetworkReport,
    pub connectivity: ConnectivityReport,
    pub warnings: Vec<Warning>,
    pub digest: String,
    pub seconds: f64,
}
