//! This module judges a run that has stopped, and writes its result, its metrics and its charts.

use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;
use zoswarm_core::diagnosis::{self, Finding, Warning};
use zoswarm_core::network::Connectivity;
use zoswarm_core::record::{FieldColumn, FieldTable};
use zoswarm_core::{AgentIds, Parameter, Problem, Reference};

use crate::error::Result;
use crate::observe::{Charts, Ended, MetricsRow, Outliers, Standing, View, metric_columns, standings, write_metrics};
use crate::progress::Progress;
use crate::samples::Samples;
use crate::store::{self, Folder};
use crate::summary::{
    AlgorithmReport, ConnectivityReport, CouplingReport, GainsReport, NetworkReport, Status, Summary,
};
use crate::version::VERSION;

/// The mixing rate is measured over one part in so many of the run's rounds, which is a small share of its cost.
const MIXING_PARTS: u64 = 10;
/// It may take more rounds while those times the number of agents and arcs stay below this.
const CHEAP_MIXING_WORK: u64 = 2_000_000;
const MOST_MIXING_ROUNDS: u64 = 2000;

pub struct Outcome {
    pub summary: Summary,
    pub ids: Arc<AgentIds>,
    /// The agents' final states follow each other, in the user's units.
    pub states: Vec<f64>,
    pub standings: Vec<Standing>,
    pub fields: FieldTable,
    pub metric_columns: Vec<String>,
    pub metrics: Vec<MetricsRow>,
    pub charts: Option<Charts>,
    pub samples: Option<Samples>,
    /// The folder stays locked, so that no other process writes there until the report is done too.
    pub folder: Option<Folder>,
}

/// This says how a run stopped, with the swarm as it then was. Its history ends with that round.
pub(crate) struct Stop {
    pub status: Status,
    pub failure: Option<String>,
    pub progress: Progress,
    pub view: View,
    pub fields: FieldTable,
    /// These are the mean states of the rows, if they were asked for.
    pub mean_states: Vec<Vec<f64>>,
    pub reference: Reference,
    pub folder: Option<Folder>,
    pub samples: Option<Samples>,
    /// If the caller chose any links, these warnings say what is wrong with them.
    pub chosen_links: Option<Vec<Warning>>,
}

impl Stop {
    /// Returns the warnings that come from what happened, as against those that the scenario alone gives. To find them
    /// takes projections, and if a user's fails, so does the run.
    pub(crate) fn symptoms(&mut self, problem: &Problem, connectivity: &Connectivity) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(diagnosis::judge_connectivity(problem, connectivity).warning());
        if self.status.is_finished() && self.chosen_links.is_none() {
            warnings.extend(
                diagnosis::judge_outages(problem, connectivity, self.progress.round).and_then(|it| it.warning()),
            );
        }
        let early_stop = diagnosis::judge_early_stop(problem, self.progress.round);
        if self.status.is_finished() && early_stop.is_none() {
            let of_ending = self.judge_ending(problem, connectivity.window.is_some()).unwrap_or_default();
            match problem.take_set_failure(self.progress.round) {
                Some(failure) => (self.status, self.failure) = (Status::Failed, Some(failure)),
                None => warnings.extend(of_ending),
            }
        }
        warnings.extend(early_stop);
        diagnosis::blame_silence(&mut warnings, &self.progress.messages);
        let skipped = self.progress.counts.skipped_steps;
        if skipped > 0 {
            let message = format!(
                "an oracle failed, and agents skipped {skipped} of their steps. An agent that skips often counts for less in the sum; set RUST_LOG=info to see the causes."
            );
            warnings.push(Warning { code: "skipped-steps".into(), message });
        }
        warnings
    }

    fn judge_ending(&self, problem: &Problem, is_connected: bool) -> Option<Vec<Warning>> {
        let (history, view) = (&self.progress.history, &self.view);
        Some(match problem.couplings() {
            Some(_) => {
                diagnosis::judge_allocation(problem, &history.allocation(problem, view)?, &self.reference, is_connected)
            }
            None => diagnosis::judge_ending(problem, &history.ending(problem, view)?, &self.reference, is_connected),
        })
    }

    /// Judges the run, and writes its result if it has a folder.
    pub(crate) fn into_outcome(mut self, problem: &Problem, engine: &str) -> Result<Outcome> {
        let mut warnings: Vec<Warning> = diagnosis::judge(problem).iter().filter_map(Finding::warning).collect();
        if let Some(of_links) = &self.chosen_links {
            warnings.extend_from_slice(of_links);
        }
        let rounds = self.progress.round;
        let connectivity = self.progress.monitor.verdict(&problem.network, problem.seed);
        warnings.extend(self.symptoms(problem, &connectivity));
        let cheap = CHEAP_MIXING_WORK / problem.size_of_a_round();
        let sampled = rounds.min((rounds / MIXING_PARTS).max(cheap)).min(MOST_MIXING_ROUNDS);
        // The rate is that of the schedule, and says nothing of links that the caller chose.
        let mixing_rate = if self.chosen_links.is_none() { diagnosis::mixing_rate(problem, sampled) } else { None };
        diagnosis::blame_limits(&mut warnings);
        let enough_mixing = (self.status.is_finished() && self.chosen_links.is_none())
            .then(|| connectivity.window.is_some() && warnings.iter().all(|it| it.code != diagnosis::LONG_OUTAGE_CODE));
        let Stop { status, failure, mut progress, view, fields, reference, folder, samples, .. } = self;
        for row in &mut progress.history.rows {
            row.measures.resize(progress.history.measures.len(), None);
        }
        let last = progress.history.rows.last().cloned().unwrap_or_default();
        let mut digest = xxhash_rust::xxh3::Xxh3Default::new();
        for x in &view.search.states {
            digest.update(&x.to_le_bytes());
        }
        let scales = view.record.as_ref().and_then(|record| problem.algorithm.scales(record));
        let standings = progress.attendance.map(|attendance| standings(&attendance, &view)).unwrap_or_default();
        let names = |agents: &[u32]| agents.iter().map(|&agent| problem.ids.name(agent as usize)).collect();
        let membership = &problem.network.membership;
        let shown = view.into_shown();
        let solution = problem.couplings().is_none().then_some(shown.mean);
        let summary = Summary {
            format: 1,
            version: VERSION.into(),
            name: problem.name.clone(),
            status,
            failure,
            rounds,
            seed: problem.seed,
            engine: engine.into(),
            dimension: problem.dimension,
            parameters: by_name(problem, solution.as_deref().unwrap_or_default()),
            maximize: problem.units.maximize,
            varying: problem.algorithm.is_varying,
            solution,
            couplings: CouplingReport::of_each(problem, &last.totals, &last.prices),
            objective: last.objective,
            disagreement: last.disagreement,
            violation: last.violation,
            error: last.error,
            gap: last.gap,
            measures: progress
                .history
                .measures
                .iter()
                .cloned()
                .zip(last.measures.iter().map(|&it| it.into()))
                .collect(),
            reference,
            algorithm: AlgorithmReport::new(problem),
            gains: GainsReport { step: last.step, probe: last.probe, scales },
            evaluations: progress.counts.evaluations,
            skipped_steps: progress.counts.skipped_steps,
            messages: progress.messages,
            liars: names(&problem.liars),
            absent: names(&membership.absent(rounds)),
            farewells: membership.has_leavers(rounds) && problem.algorithm.hears_farewells(),
            outliers: Outliers::among(problem, &standings),
            network: NetworkReport::new(problem),
            connectivity: ConnectivityReport::new(&connectivity, enough_mixing, mixing_rate, &problem.ids),
            warnings,
            digest: format!("{:032x}", digest.digest128()),
            seconds: progress.seconds,
        };
        let ended =
            Ended { summary: &summary, states: &shown.states, standings: &standings, connectivity: &connectivity };
        let charts = progress.playback.map(|playback| Charts::new(problem, ended, &progress.history.rows, playback));
        let outcome = Outcome {
            metric_columns: [metric_columns(problem), progress.history.measures].concat(),
            summary,
            ids: problem.ids.clone(),
            states: shown.states,
            standings,
            fields,
            samples,
            metrics: progress.history.rows,
            charts,
            folder,
        };
        if let Some(folder) = &outcome.folder {
            folder.write(store::METRICS, |out| write_metrics(&outcome.metric_columns, &outcome.metrics, out))?;
            folder.write(store::CHARTS, |out| Ok(serde_json::to_writer(out, &outcome.charts)?))?;
            folder.write(store::RESULT, |out| outcome.write_json(out))?;
        }
        Ok(outcome)
    }
}

/// Names the solution's coordinates. Whole numbers are written without a fraction, so that a program can use them as
/// they are.
fn by_name(problem: &Problem, solution: &[f64]) -> serde_json::Map<String, serde_json::Value> {
    let entry = |(parameter, &value): (&Parameter, &f64)| {
        let is_whole = parameter.is_integer && value as i64 as f64 == value;
        (parameter.name.clone(), if is_whole { (value as i64).into() } else { value.into() })
    };
    problem.units.parameters.iter().zip(solution).map(entry).collect()
}

fn value_of(field: &FieldColumn, agent: usize) -> serde_json::Value {
    let numbers = &field.numbers[agent * field.width..][..field.width];
    if field.is_vector { numbers.into() } else { numbers[0].into() }
}

impl Outcome {
    /// Returns the curve of one of the user's measures, without the rounds in which it had no value.
    pub fn measure(&self, name: &str) -> Option<Vec<(u64, f64)>> {
        let column = self.summary.measures.keys().position(|known| known == name)?;
        Some(self.metrics.iter().filter_map(|row| Some((row.round, row.measures[column]?))).collect())
    }

    /// Writes `result.json`, with one line for each field and for each agent. It streams them, since there may be
    /// millions.
    ///
    /// # Errors
    ///
    /// It fails if `out` does.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Agent<'a> {
            id: String,
            state: &'a [f64],
            #[serde(flatten)]
            standing: Standing,
            #[serde(skip_serializing_if = "serde_json::Map::is_empty")]
            fields: serde_json::Map<String, serde_json::Value>,
        }
        writeln!(out, "{{")?;
        if let serde_json::Value::Object(fields) = serde_json::to_value(&self.summary)? {
            for (key, value) in &fields {
                writeln!(out, "  \"{key}\": {value},")?;
            }
        }
        write!(out, "  \"agents\": [")?;
        let mut line = Vec::new();
        for (agent, state) in self.states.chunks_exact(self.summary.dimension).enumerate() {
            line.clear();
            line.extend(if agent == 0 { "\n    " } else { ",\n    " }.as_bytes());
            let fields = self.fields.columns.iter().map(|field| (field.name.clone(), value_of(field, agent))).collect();
            serde_json::to_writer(
                &mut line,
                &Agent { id: self.ids.name(agent), state, standing: self.standings[agent], fields },
            )?;
            out.write_all(&line)?;
        }
        writeln!(out, "\n  ]\n}}")
    }
}
