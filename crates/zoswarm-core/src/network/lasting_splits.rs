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

/// Returns a test of whether an arc escapes the cuts, crashes and absences of `round`.
pub(super) fn surviving_arcs(network: &Network, round: u64) -> impl Fn(usize) -> bool {
    let mut faults = certain_faults(network, round);
    faults.retain(|fault| fault.silences_its_links());
    let mut is_down = vec![false; network.graph.agents()];
    for agent in network.crashed(round) {
        is_down[agent as usize] = true;
    }
    move |arc| {
        let (from, to) = network.graph.ends(arc);
        let is_silenced = faults.iter().any(|fault| fault.touches(network.graph.link_of(arc), from as usize));
        !is_silenced && !is_down[from as usize] && !is_down[to as usize]
    }
}

/// Returns the groups into which the arcs that `passes` accepts part the members of `round`, if there are several.
fn groups(network: &Network, round: u64, passes: impl Fn(usize) -> bool) -> Option<Vec<Vec<u32>>> {
    let groups = network.membership.of_members(network.graph.components(passes), round, round);
    (groups.len() > 1).then_some(groups)
}

/// Returns the groups that the graph itself, cuts and crashes hold apart in `round`, with the round in which the latest
/// of those faults began. Returns `None` if the agents are all in one group.
pub fn declared_split(network: &Network, round: u64) -> Option<(Vec<Vec<u32>>, u64)> {
    let groups = groups(network, round, surviving_arcs(network, round))?;
    let since = certain_faults(network, round).iter().map(|fault| fault.from).max();
    Some((groups, since.unwrap_or(1)))
}

/// Returns the groups that cuts, crashes and links beyond repair hold apart in `round`. Returns `None` if the agents are
/// all in one group.
pub(super) fn lasting_components(network: &Arc<Network>, seed: u64, round: u64) -> Option<Vec<Vec<u32>>> {
    let is_final = |fault: &Fault| matches!(&fault.effect, Effect::Links(links) if links.span() == Span::ForGood);
    let finals: Vec<u16> = network.active_faults(round).filter(|(_, fault)| is_final(fault)).map(|it| it.0).collect();
    if finals.is_empty() && certain_faults(network, round).is_empty() && network.membership.is_fixed() {
        return None;
    }
    // Only a replay of such a fault's draws shows which links have broken by now.
    let scheduler = Scheduler::after(network.clone(), seed, if finals.is_empty() { 0 } else { round }, []);
    let is_broken = |arc: usize| finals.iter().any(|&fault| scheduler.held_down(fault)[network.graph.link_of(arc)]);
    let survives = surviving_arcs(network, round);
    groups(network, round, |arc| survives(arc) && !is_broken(arc))
}
