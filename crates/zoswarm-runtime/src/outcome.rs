//! What a run ends with, and `result.json`.

use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use zoswarm_core::agent::{Dither, Estimator, Gain, Mixing};
use zoswarm_core::diagnosis::{self, Warning};
use zoswarm_core::network::{Connectivity, MessageCounts};
use zoswarm_core::{AgentIds, Problem, Reference};

use crate::coordinator::Progress;
use crate::observe::{Charts, MetricsRow, View};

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
    pub fn name(self) -> &'static str {
        match self {
            Status::Completed => "completed",
            Status::Converged => "converged",
            Status::Budget => "budget",
            Status::Interrupted => "interrupted",
            Status::Failed => "failed",
        }
    }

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
    /// The factor by which mixing shrinks disagreement in a round.
    pub mixing_rate: Option<f64>,
}

impl ConnectivityReport {
    pub(crate) fn new(connectivity: &Connectivity, mixing_rate: Option<f64>, ids: &AgentIds) -> Self {
        let names = |agents: &Vec<u32>| agents.iter().map(|&agent| ids.name(agent as usize)).collect();
        let outage = connectivity.longest_outage.as_ref();
        ConnectivityReport {
            jointly_connected: connectivity.window.is_some(),
            window: connectivity.window,
            components: connectivity.components.iter().map(names).collect(),
            longest_outage: outage.map(|it| OutageReport {
                from: it.from,
                until: it.until,
                rounds: it.until + 1 - it.from,
                cut_off: names(&it.cut_off),
            }),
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
        NetworkReport { agents: graph.agents(), links: graph.links().len(), directed: graph.is_directed() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AlgorithmReport {
    pub estimator: String,
    pub mixing: String,
    pub dither: String,
    /// "auto", or the power law.
    pub step: String,
    pub probe: String,
}

impl AlgorithmReport {
    fn new(problem: &Problem) -> Self {
        let algorithm = &problem.algorithm;
        let gain = |gain: Gain| match gain {
            Gain::Auto => "auto".to_owned(),
            Gain::Fixed(law) if law.offset == 0.0 => format!("{} / k^{}", law.scale, law.exponent),
            Gain::Fixed(law) => format!("{} / (k + {})^{}", law.scale, law.offset, law.exponent),
        };
        let estimator = match algorithm.estimator {
            Estimator::TwoSided => "two-sided",
            Estimator::RightSided => "right-sided",
            Estimator::LeftSided => "left-sided",
            Estimator::Coordinate => "coordinate",
            Estimator::Subgradient => "subgradient",
        };
        let mixing = match algorithm.mixing {
            Mixing::Average => "average",
            Mixing::PushSum => "push-sum",
            Mixing::Tracking => "tracking",
        };
        let dither = match algorithm.dither {
            Dither::Sphere => "sphere",
            Dither::Rademacher => "rademacher",
            Dither::SplitUniform { .. } => "split-uniform",
        };
        AlgorithmReport {
            estimator: estimator.into(),
            mixing: mixing.into(),
            dither: dither.into(),
            step: gain(algorithm.step),
            probe: gain(algorithm.probe),
        }
    }
}

/// `result.json` without the agents' states.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub format: u32,
    pub version: String,
    pub name: String,
    pub status: Status,
    pub failure: Option<String>,
    pub rounds: u64,
    pub seed: u64,
    pub engine: String,
    pub dimension: usize,
    pub solution: Vec<f64>,
    pub objective: Option<f64>,
    pub disagreement: f64,
    pub violation: f64,
    pub error: Option<f64>,
    pub gap: Option<f64>,
    pub reference: Reference,
    pub algorithm: AlgorithmReport,
    pub evaluations: u64,
    pub skipped_steps: u64,
    pub messages: MessageCounts,
    pub network: NetworkReport,
    pub connectivity: ConnectivityReport,
    pub warnings: Vec<Warning>,
    pub digest: String,
    pub seconds: f64,
}

pub struct Outcome {
    pub summary: Summary,
    pub ids: Arc<AgentIds>,
    /// Every agent's final state, one after another.
    pub states: Vec<f64>,
    pub metrics: Vec<MetricsRow>,
    pub charts: Option<Charts>,
    /// Held, so that no other process writes there until the report is done too.
    pub folder: Option<crate::store::Folder>,
}

/// How a run stopped, with the swarm as it then was. Its history ends with that round.
pub(crate) struct Stop {
    pub status: Status,
    pub failure: Option<String>,
    pub progress: Progress,
    pub view: View,
}

impl Stop {
    /// The warnings that come from what happened, as against those that the scenario alone gives.
    pub fn symptoms(&self, problem: &Problem, connectivity: &Connectivity, reference: &Reference) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(diagnosis::judge_connectivity(problem, connectivity).warning());
        if let Some(ending) = self.progress.history.ending(&self.view).filter(|_| self.status.is_finished()) {
            warnings.extend(diagnosis::judge_ending(problem, &ending, reference, connectivity.window.is_some()));
        }
        let skipped = self.progress.tally.skipped_steps;
        let message = format!(
            "{skipped} steps were skipped after an oracle failed. An agent that skips often counts for less in the sum; set RUST_LOG=info to see the causes."
        );
        warnings.extend((skipped > 0).then(|| Warning { code: "skipped-steps".into(), message }));
        warnings
    }

    pub fn into_outcome(
        self,
        problem: &Problem,
        reference: &Reference,
        engine: &str,
        mut warnings: Vec<Warning>,
    ) -> Outcome {
        let (rounds, graph) = (self.progress.round, &problem.network.graph);
        let connectivity = self.progress.monitor.verdict(&problem.network, problem.seed);
        warnings.extend(self.symptoms(problem, &connectivity, reference));
        // A small share of the run's own cost.
        let rehearsed = rounds.min((rounds / 10).max(2_000_000 / (graph.agents() + graph.arcs()) as u64)).min(2000);
        let mixing_rate = zoswarm_core::network::mixing_rate(problem, rehearsed);
        let Stop { status, failure, progress, view } = self;
        let last = progress.history.rows.last().cloned().unwrap_or_default();
        let mut digest = xxhash_rust::xxh3::Xxh3Default::new();
        view.states.iter().for_each(|x| digest.update(&x.to_le_bytes()));
        let summary = Summary {
            format: 1,
            version: crate::VERSION.into(),
            name: problem.name.clone(),
            status,
            failure,
            rounds,
            seed: problem.seed,
            engine: engine.into(),
            dimension: problem.dimension,
            solution: view.mean,
            objective: last.objective,
            disagreement: last.disagreement,
            violation: last.violation,
            error: last.error,
            gap: last.gap,
            reference: reference.clone(),
            algorithm: AlgorithmReport::new(problem),
            evaluations: progress.tally.evaluations,
            skipped_steps: progress.tally.skipped_steps,
            messages: progress.messages,
            network: NetworkReport::new(problem),
            connectivity: ConnectivityReport::new(&connectivity, mixing_rate, &problem.ids),
            warnings,
            digest: format!("{:032x}", digest.digest128()),
            seconds: progress.seconds,
        };
        let charts = progress.film.map(|film| Charts::new(problem, &summary, &progress.history.rows, film));
        Outcome {
            summary,
            ids: problem.ids.clone(),
            states: view.states,
            metrics: progress.history.rows,
            charts,
            folder: None,
        }
    }
}

impl Outcome {
    /// Writes `result.json`: one line for each field and for each agent, streamed, since there may be millions.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Agent<'a> {
            id: String,
            state: &'a [f64],
        }
        writeln!(out, "{{")?;
        for (key, value) in serde_json::to_value(&self.summary)?.as_object().into_iter().flatten() {
            writeln!(out, "  \"{key}\": {value},")?;
        }
        write!(out, "  \"agents\": [")?;
        let mut line = Vec::new();
        for (agent, state) in self.states.chunks_exact(self.summary.dimension).enumerate() {
            line.clear();
            line.extend(if agent == 0 { "\n    " } else { ",\n    " }.as_bytes());
            serde_json::to_writer(&mut line, &Agent { id: self.ids.name(agent), state })?;
            out.write_all(&line)?;
        }
        writeln!(out, "\n  ]\n}}")
    }
}
