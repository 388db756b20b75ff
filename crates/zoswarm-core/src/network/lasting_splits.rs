//! What faults hold apart for certain, whatever is drawn from then on.

use std::sync::Arc;

use super::fault::{Effect, Fault, Span};
use super::scheduler::Scheduler;
use super::topology::Network;

/// The faults that silence links or agents in `round` whatever the seed.
fn certain_faults(network: &Network, round: u64) -> Vec<&Fault> {
    let active = network.active_faults(round).map(|(_, fault)| fault);
    active.filter(|fault| fault.silences_its_links() || !fault.crashed().is_empty()).collect()
}

/// For each arc, whether it escapes the cuts and crashes of `round`. `None` if there are none.
pub(super) fn surviving_arcs(network: &Network, round: u64) -> Option<Vec<bool>> {
    let faults = certain_faults(network, round);
    let survives = |(arc, from, to): (usize, usize, usize)| {
        !faults.iter().any(|fault| {
            let is_crashed = |agent: usize| fault.crashed().binary_search(&(agent as u32)).is_ok();
            let is_silenced = fault.silences_its_links() && fault.touches(network.graph.link_of(arc), from);
            is_silenced || is_crashed(from) || is_crashed(to)
        })
    };
    (!faults.is_empty()).then(|| network.graph.all_arcs().map(survives).collect())
}

/// The groups that the graph itself, cuts and crashes hold apart in `round`, if there are several, and the last of
/// those faults' first rounds.
pub fn declared_split(network: &Network, round: u64) -> Option<(Vec<Vec<u32>>, u64)> {
    let alive = surviving_arcs(network, round);
    let groups = network.graph.components(|arc| alive.as_ref().is_none_or(|alive| alive[arc]));
    let since = certain_faults(network, round).iter().map(|fault| fault.from).max();
    (groups.len() > 1).then(|| (groups, since.unwrap_or(1)))
}

/// The groups that cuts, crashes and links beyond repair hold apart in `round`, if there are several.
pub(super) fn lasting_components(network: &Arc<Network>, seed: u64, round: u64) -> Option<Vec<Vec<u32>>> {
    let graph = &network.graph;
    let is_final = |fault: &Fault| matches!(&fault.effect, Effect::Links(links) if links.span() == Span::ForGood);
    let mut alive = surviving_arcs(network, round);
    let mut scheduler = None;
    for (index, _) in network.active_faults(round).filter(|(_, fault)| is_final(fault)) {
        let broken =
            scheduler.get_or_insert_with(|| Scheduler::after(network.clone(), seed, round, [])).held_down(index);
        for (arc, alive) in alive.get_or_insert_with(|| vec![true; graph.arcs()]).iter_mut().enumerate() {
            *alive &= !broken[graph.link_of(arc)];
        }
    }
    alive.map(|alive| graph.components(|arc| alive[arc])).filter(|components| components.len() > 1)
}
