//! This search finds the fewest links, and the fewest agents, whose loss for good splits the swarm or exceeds a window.

use zoswarm_core::Problem;
use zoswarm_core::network::least_cuts::{LeastCuts, to_exceed, to_split};
use zoswarm_scenario::{Scenario, memory};

use super::faults::{links_as_toml, named_links, with_faults};
use super::report::{Answer, Cuts, Finding};
use crate::controls::{Controls, Notice};
use crate::error::{Error, Result};
use crate::store;

/// Progress is told only once in this many steps of the search, since most take a microsecond.
const STEPS_BETWEEN_NOTICES: u64 = 64;
/// The lists of arcs and the flows on them take about this much for each arc. A mobile network may have them all.
const BYTES_FOR_ARC: f64 = 70.0;

pub(super) fn find(scenario: &Scenario, problem: &Problem, window: Option<u64>, controls: &Controls) -> Result<Answer> {
    let mut proceed = |done: u64, total: u64| {
        if done.is_multiple_of(STEPS_BETWEEN_NOTICES) {
            controls.notify(Notice::Progress { done, total, disagreement: None });
        }
        !controls.cancel.is_cancelled()
    };
    let Problem { network, seed, rounds, ids, .. } = problem;
    memory::require(BYTES_FOR_ARC * network.graph.arcs() as f64).map_err(|lack| {
        Error::Input(format!("the search for the least cuts among {} links {lack}", network.graph.link_count()))
    })?;
    // A cut that is not known to be the least is no answer.
    let LeastCuts { links, agents } = match window {
        Some(window) => to_exceed(network, *seed, *rounds, window, &mut proceed),
        None => to_split(network, *seed, *rounds, &mut proceed),
    }
    .ok_or(Error::Interrupted)?;
    let least_cut = links.map(|links| named_links(problem, &links));
    let least_crash: Option<Vec<String>> =
        agents.map(|agents| agents.iter().map(|&agent| ids.name(agent as usize)).collect());

    let adding = |kind: &str, key: &str, list: toml::Value| {
        let mut faults = scenario.faults()?;
        if list.as_array().is_some_and(|list| !list.is_empty()) {
            faults.push(toml::Table::from_iter([("kind".into(), kind.into()), (key.into(), list)]));
        }
        with_faults(scenario, &faults)
    };
    let mut scenarios = Vec::new();
    if let Some(links) = &least_cut {
        scenarios.push((store::SCENARIO, adding("cut", "links", links_as_toml(links))?));
    }
    if let Some(agents) = least_crash.clone().filter(|agents| !agents.is_empty()) {
        scenarios.push((store::CRASH_SCENARIO, adding("crash", "agents", agents.into())?));
    }
    Ok(Answer { finding: Finding::Cuts(Cuts { least_cut, least_crash }), scenarios })
}
