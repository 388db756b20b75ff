//! This module judges a scenario without evaluating any objective, for the command `check`.

use serde::Serialize;
use zoswarm_core::Problem;
use zoswarm_core::diagnosis::{self, Finding, Verdict, Warning, mixing_rate};
use zoswarm_core::network::{MOST_PAIRS, WeakPoints, weak_points};
use zoswarm_scenario::{Hosting, Scenario, memory};

use crate::controls::{Controls, Notice};
use crate::engine::require_room_to_check;
use crate::error::Result;
use crate::summary::{AlgorithmReport, ConnectivityReport, NetworkReport};

/// The mixing rate is measured over at most this many rounds.
const MOST_MIXING_ROUNDS: u64 = 20_000;
/// Those rounds times the number of agents and arcs stay below this.
const MOST_MIXING_WORK: u64 = 50_000_000;
/// The search for weak points was measured to take this much for each agent and each link, with their names.
const BYTES_FOR_POINT: f64 = 220.0;

#[derive(Serialize)]
pub struct CheckReport {
    format: u32,
    pub name: String,
    /// No hypothesis is broken.
    pub ok: bool,
    pub dimension: usize,
    pub rounds: u64,
    /// This is less than `rounds` where the whole schedule would take too long to play.
    pub rounds_checked: u64,
    pub network: NetworkReport,
    pub algorithm: AlgorithmReport,
    pub hypotheses: Vec<Finding>,
    pub connectivity: ConnectivityReport,
    /// The loss of any one of these links or agents would break joint connectivity. Both are null for a split network,
    /// and for one that is too large to search.
    pub critical_links: Option<Vec<[String; 2]>>,
    pub critical_agents: Option<Vec<String>>,
    pub warnings: Vec<Warning>,
}

/// Plays the network without its agents, and judges the conditions under which the method converges.
///
/// # Errors
///
/// It fails if the scenario cannot be built, or does not fit in memory. A broken condition is no error, but a finding.
pub fn check(scenario: &Scenario, controls: &Controls) -> Result<CheckReport> {
    let built = crate::problem::build(scenario, Hosting::Everyone)?;
    controls.announce(&built);
    let problem = &*built.problem;
    require_room_to_check(problem, 1)?;
    let (connectivity, rounds_checked) = diagnosis::dry_run(problem);
    let mut hypotheses = vec![diagnosis::judge_connectivity(problem, &connectivity)];
    let is_whole_run = rounds_checked == problem.rounds;
    let outages = if is_whole_run { diagnosis::judge_outages(problem, &connectivity, rounds_checked) } else { None };
    let enough_mixing = is_whole_run.then_some(connectivity.window.is_some() && outages.is_none());
    hypotheses.extend(outages);
    hypotheses.extend(diagnosis::judge(problem));
    let affordable = MOST_MIXING_WORK / problem.size_of_a_round();
    let rate = mixing_rate(problem, rounds_checked.min(affordable).min(MOST_MIXING_ROUNDS));
    // Where a condition is broken, more rounds are no remedy.
    let ok = hypotheses.iter().all(|finding| finding.verdict != Verdict::Broken);
    if ok && let Some(rate) = rate {
        hypotheses.extend(diagnosis::judge_mixing(problem, rate));
    }
    let weak = connectivity.window.and_then(|_| weak_points_if_they_fit(problem, controls));
    let name = |agent: &u32| problem.ids.name(*agent as usize);
    Ok(CheckReport {
        format: 1,
        name: problem.name.clone(),
        ok,
        dimension: problem.dimension,
        rounds: problem.rounds,
        rounds_checked,
        network: NetworkReport::new(problem),
        algorithm: AlgorithmReport::new(problem),
        connectivity: ConnectivityReport::new(&connectivity, enough_mixing, rate, &problem.ids),
        critical_links: weak.as_ref().map(|weak| weak.links.iter().map(|(from, to)| [name(from), name(to)]).collect()),
        critical_agents: weak.as_ref().map(|weak| weak.agents.iter().map(name).collect()),
        warnings: hypotheses.iter().filter_map(Finding::warning).collect(),
        hypotheses,
    })
}

fn weak_points_if_they_fit(problem: &Problem, controls: &Controls) -> Option<WeakPoints> {
    let graph = &problem.network.graph;
    // The search itself leaves out a mobile network that has too many pairs.
    let links = if graph.has_all_pairs() { graph.link_count().min(MOST_PAIRS) } else { graph.link_count() };
    if let Err(lack) = memory::require(BYTES_FOR_POINT * (graph.agents() + links) as f64) {
        controls.notify(Notice::Note(&format!("critical links and agents are not searched for, since that {lack}")));
        return None;
    }
    weak_points(&problem.network, problem.rounds)
}
