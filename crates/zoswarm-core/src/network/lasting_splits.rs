//! This module finds the groups of agents that faults hold apart for certain, whatever is drawn from then on.
//!
//! Such a split is known at once. A split by chance has to be told from a long outage by how long it lasts.

use std::sync::Arc;

use super::fault::{Effect, Fault, Span};
use super::scheduler::Scheduler;
use super::topology::Network;

/// Returns the faults that silence links or agents in `round` whatever the seed.
fn certain_faults(network: &Network, round: u64) -> Vec<&Fault> {
    let active = network.active_faults(round).map(|(_, fault)| fault);
    active.filter(|fault| fault.silences_its_links() || !fault.crashed().is_empty()).collect()
}

/// Tells for each arc whether it escapes the cuts and crashes of `round`. Returns `None` if there are no such faults.
pub(super) fn surviving_arcs(network: &Network, round: u64) -> Option<Vec<bool>> {
    let faults = certain_faults(network, round);
    if faults.is_empty() {
        return None;
    }
    let survives = |(arc, from, to): (usize, usize, usize)| {
        !faults.iter().any(|fault| {
            let is_crashed = |agent: usize| fault.crashed().binary_search(&(agent as u32)).is_ok();
            let is_silenced = fault.silences_its_links() && fault.touches(network.graph.link_of(arc), from);
            is_silenced || is_crashed(from) || is_crashed(to)
        })
    };
    Some(network.graph.all_arcs().map(survives).collect())
}

/// Returns the groups that the graph itself, cuts and crashes hold apart in `round`, with the round in which the latest
/// of those faults began. Returns `None` if the agents are all in one group.
pub fn declared_split(network: &Network, round: u64) -> Option<(Vec<Vec<u32>>, u64)> {
    let alive = surviving_arcs(network, round);
    let groups = network.graph.components(|arc| alive.as_ref().is_none_or(|alive| alive[arc]));
    if groups.len() <= 1 {
        return None;
    }
    let since = certain_faults(network, round).iter().map(|fault| fault.from).max();
    Some((groups, since.unwrap_or(1)))
}

/// Returns the groups that cuts, crashes and links beyond repair hold apart in `round`. Returns `None` if no such fault
/// is active, or if the agents are all in one group.
pub(super) fn lasting_components(network: &Arc<Network>, seed: u64, round: u64) -> Option<Vec<Vec<u32>>> {
    let graph = &network.graph;
    let is_final = |fault: &Fault| matches!(&fault.effect, Effect::Links(links) if links.span() == Span::ForGood);
    let mut alive = surviving_arcs(network, round);
    let mut scheduler = None;
    for (index, _) in network.active_faults(round).filter(|(_, fault)| is_final(fault)) {
        // Only a replay of the fault's draws shows which links have broken by now.
        let scheduler = scheduler.get_or_insert_with(|| Scheduler::after(network.clone(), seed, round, []));
        let broken = scheduler.held_down(index);
        let alive = alive.get_or_insert_with(|| vec![true; graph.arcs()]);
        for (arc, alive) in alive.iter_mut().enumerate() {
            *alive &= !broken[graph.link_of(arc)];
        }
    }
    let alive = alive?;
    let components = graph.components(|arc| alive[arc]);
    if components.len() > 1 { Some(components) } else { None }
}
