//! This module makes `charts.json`, the data of bounded size that a run's report is drawn from.

use std::path::Path;

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::network::fault::Fault;
use zoswarm_core::network::{Connectivity, Phases, SampledOutage, declared_split, outside_largest};

use super::metrics::MetricsRow;
use super::playback::{Frame, Playback};
use super::standings::{Bars, Standing};
use crate::error::Result;
use crate::store::{CHARTS, read_json};
use crate::summary::Summary;

const FORMAT: u32 = 1;
const MOST_COORDINATES: usize = 50;
const MOST_IDS: usize = 50;
const MOST_FAULTS: usize = 200;
/// The curves of this many limits are kept, and the choices of this many agents.
const MOST_LIMITS: usize = 50;
const MOST_CHOICES: usize = 300;

#[derive(Serialize, Deserialize)]
pub struct FaultReport {
    pub(crate) kind: String,
    pub words: String,
    from: u64,
    until: u64,
    /// The fault cuts off these agents for certain, from its first round to its last.
    cut_off: Vec<String>,
    /// It cuts off this many in all.
    #[serde(default)]
    size: usize,
}

/// An outage in the timeline cuts off so many agents, and names the first.
#[derive(Serialize, Deserialize)]
struct TimelineOutage {
    from: u64,
    until: u64,
    size: usize,
    cut_off: Vec<String>,
}

/// Lists the longest outages together with those that sample the whole run.
fn timeline(problem: &Problem, connectivity: &Connectivity) -> Vec<TimelineOutage> {
    let mut outages: Vec<SampledOutage> = connectivity.outages.iter().map(SampledOutage::from).collect();
    outages.extend_from_slice(&connectivity.timeline);
    outages.sort_by_key(|outage| outage.from);
    outages.dedup_by_key(|outage| outage.from);
    let named = |SampledOutage { from, until, size, first }| TimelineOutage {
        from,
        until,
        size,
        cut_off: first.iter().map(|&it| problem.ids.name(it as usize)).collect(),
    };
    outages.into_iter().map(named).collect()
}

/// This is how a run has ended.
pub(crate) struct Ended<'a> {
    pub summary: &'a Summary,
    pub states: &'a [f64],
    pub standings: &'a [Standing],
    pub connectivity: &'a Connectivity,
}

impl FaultReport {
    fn new(problem: &Problem, fault: &Fault, last_round: u64) -> Self {
        let apart =
            |round| declared_split(&problem.network, round).map(|it| outside_largest(&it.0)).unwrap_or_default();
        let is_certain = fault.silences_its_links() || !fault.crashed().is_empty();
        let mut cut_off = if is_certain && fault.is_active(fault.from) { apart(fault.from) } else { Vec::new() };
        if !cut_off.is_empty() {
            let before = if fault.from > 1 { apart(fault.from - 1) } else { Vec::new() };
            let at_end = apart(fault.until.min(last_round));
            cut_off.retain(|agent| before.binary_search(agent).is_err() && at_end.binary_search(agent).is_ok());
        }
        FaultReport {
            kind: fault.kind.into(),
            words: fault.describe(&problem.network.graph, &problem.ids),
            from: fault.from,
            until: fault.until.min(last_round),
            size: cut_off.len(),
            cut_off: cut_off.iter().take(MOST_IDS).map(|&agent| problem.ids.name(agent as usize)).collect(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Charts {
    format: u32,
    /// The summary's long lists are cut short here.
    pub summary: Summary,
    /// The measures in each row are in the order of those in the summary.
    pub metrics: Vec<MetricsRow>,
    /// Each fault that starts or ends during the run is listed as `(kind, from, until)`.
    timed_faults: Vec<(String, u64, u64)>,
    #[serde(default)]
    pub faults: Vec<FaultReport>,
    /// These are the ids of the agents shown. Links and frames refer to places in this list.
    pub agents: Vec<String>,
    directed: bool,
    links: Vec<(usize, usize)>,
    /// Each arc is listed as `(sender, receiver, messages delivered)`.
    heard: Vec<(usize, usize, u64)>,
    frames: Vec<Frame>,
    /// In a mobile network, this gives each agent's place in each frame.
    places: Vec<Vec<[f32; 2]>>,
    /// Each named coordinate is listed with whether it has a log scale.
    #[serde(default)]
    parameters: Vec<(String, bool)>,
    followed: Vec<String>,
    paths: Vec<(u64, Vec<Vec<f64>>)>,
    /// Where each agent has a variable of its own, these are some agents' ids with their final states.
    #[serde(default)]
    choices: Vec<(String, Vec<f64>)>,
    #[serde(default)]
    outages: Vec<TimelineOutage>,
    #[serde(default)]
    bars: Bars,
    /// This many agents count in the metrics. An older file does not say.
    counted: Option<usize>,
}

fn shortened(row: &MetricsRow) -> MetricsRow {
    let first = |figures: &[f64]| figures.iter().take(MOST_LIMITS).copied().collect();
    MetricsRow { parameters: Vec::new(), totals: first(&row.totals), prices: first(&row.prices), ..row.clone() }
}

/// Picks agents evenly from the whole swarm.
fn choices(problem: &Problem, states: &[f64]) -> Vec<(String, Vec<f64>)> {
    let all = states.chunks_exact(problem.dimension).enumerate();
    let picked = all.step_by(problem.agents.len().div_ceil(MOST_CHOICES));
    picked
        .map(|(agent, state)| (problem.ids.name(agent), state.iter().take(MOST_COORDINATES).copied().collect()))
        .collect()
}

impl Charts {
    pub(crate) fn new(problem: &Problem, ended: Ended, metrics: &[MetricsRow], mut playback: Playback) -> Self {
        let Ended { summary, states, standings, connectivity } = ended;
        playback.settle();
        let network = &problem.network;
        let mut summary = summary.clone();
        for point in summary.solution.iter_mut().chain(&mut summary.reference.optimum) {
            point.truncate(MOST_COORDINATES);
        }
        summary.connectivity.components.truncate(MOST_IDS);
        for component in &mut summary.connectivity.components {
            component.truncate(MOST_IDS);
        }
        if let Some(outage) = &mut summary.connectivity.longest_outage {
            outage.cut_off.truncate(MOST_IDS);
        }
        for outage in &mut summary.connectivity.outages {
            outage.cut_off.truncate(MOST_IDS);
        }
        let place = |agent: usize| playback.agents.partition_point(|&shown| shown < agent);
        let names = |agents: &[usize]| agents.iter().map(|&agent| problem.ids.name(agent)).collect();
        let timed = network
            .faults
            .iter()
            .filter(|fault| fault.from <= summary.rounds && (fault.from > 1 || fault.until < summary.rounds));
        let places = |frame: &Frame| match &network.phases {
            Phases::Mobile(mobility) => Some(
                playback
                    .agents
                    .iter()
                    .map(|&agent| mobility.place(problem.seed, agent, frame.round).map(|x| x as f32))
                    .collect(),
            ),
            Phases::Fixed | Phases::Cycle(_) | Phases::Recorded { .. } => None,
        };
        Charts {
            format: FORMAT,
            outages: timeline(problem, connectivity),
            bars: Bars::of(problem, standings),
            counted: Some(problem.agents.len() - problem.outsiders.len()),
            metrics: metrics.iter().map(shortened).collect(),
            choices: if problem.couplings().is_some() { choices(problem, states) } else { Vec::new() },
            timed_faults: timed
                .take(MOST_FAULTS)
                .map(|fault| (fault.kind.into(), fault.from, fault.until.min(summary.rounds)))
                .collect(),
            faults: network
                .faults
                .iter()
                .take(MOST_FAULTS)
                .map(|fault| FaultReport::new(problem, fault, summary.rounds))
                .collect(),
            agents: names(&playback.agents),
            directed: network.graph.is_directed(),
            links: playback
                .links
                .iter()
                .map(|&link| network.graph.link(link as usize))
                .map(|(a, b)| (place(a as usize), place(b as usize)))
                .collect(),
            heard: playback
                .arcs
                .iter()
                .zip(&playback.delivered)
                .map(|(&(_, from, to), &count)| (place(from), place(to), count))
                .collect(),
            places: playback.frames.iter().filter_map(places).collect(),
            parameters: problem
                .units
                .parameters
                .iter()
                .take(MOST_COORDINATES)
                .map(|it| (it.name.clone(), it.is_log))
                .collect(),
            followed: names(&playback.followed),
            frames: playback.frames,
            paths: playback.paths,
            summary,
        }
    }

    /// Reads the `charts.json` of a run's folder.
    ///
    /// # Errors
    ///
    /// It fails if the file is missing, damaged or of a newer format.
    pub fn load(folder: &Path) -> Result<Self> {
        read_json(&folder.join(CHARTS), FORMAT)
    }
}
