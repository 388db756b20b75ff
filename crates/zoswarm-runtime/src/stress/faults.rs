//! This module writes faults back into a scenario, so that a search can try them and a user can replay them.

use zoswarm_core::Problem;
use zoswarm_scenario::Scenario;

use crate::error::Result;

/// Copies `scenario`, with these faults in place of its own.
pub(super) fn with_faults(scenario: &Scenario, faults: &[toml::Table]) -> Result<Scenario> {
    let mut scenario = scenario.clone();
    scenario.set(&format!("fault={}", toml::Value::from(faults.to_vec())), "stress")?;
    Ok(scenario)
}

/// Turns each link's number into the ids of its two ends.
pub(super) fn named_links(problem: &Problem, links: &[u32]) -> Vec<[String; 2]> {
    let ends = |&link: &u32| <[u32; 2]>::from(problem.network.graph.link(link as usize));
    links.iter().map(|link| ends(link).map(|agent| problem.ids.name(agent as usize))).collect()
}

pub(super) fn links_as_toml(links: &[[String; 2]]) -> toml::Value {
    links.iter().map(|ends| ends.to_vec()).collect::<Vec<_>>().into()
}
