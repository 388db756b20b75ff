//! What faults hold apart for certain, however the dice fall from then on.

use std::sync::Arc;

use super::{Fault, FaultRule, Network, Scheduler, Traffic};

fn severs(rule: &FaultRule, round: u64) -> bool {
    rule.is_active(round) && (rule.fault.is_total() || matches!(rule.fault, Fault::Crash { .. }))
}

/// For each arc, whether it escapes the cuts and crashes of `round`. `None` if there are none.
pub(super) fn surviving_arcs(network: &Network, round: u64) -> Option<Vec<bool>> {
    let rules: Vec<_> = network.faults.iter().filter(|rule| severs(rule, round)).collect();
    let survives = |(arc, from, to): (usize, usize, usize)| {
        !rules.iter().any(|rule| {
            (rule.fault.is_total() && rule.touches(network.graph.link_of(arc), from))
                || rule.crashes(from, round)
                || rule.crashes(to, round)
        })
    };
    (!rules.is_empty()).then(|| network.graph.all_arcs().map(survives).collect())
}

/// The groups that the graph itself, cuts and crashes hold apart in `round`, if there are several, and the last of those faults' first rounds.
pub(crate) fn declared_split(network: &Network, round: u64) -> Option<(Vec<Vec<u32>>, u64)> {
    let alive = surviving_arcs(network, round);
    let groups = network.graph.components(|arc| alive.as_ref().is_none_or(|alive| alive[arc]));
    let since = network.faults.iter().filter(|rule| severs(rule, round)).map(|rule| rule.from).max();
    (groups.len() > 1).then(|| (groups, since.unwrap_or(1)))
}

/// The groups that cuts, crashes and links beyond repair hold apart in `round`, if there are several.
pub(super) fn severed_components(network: &Arc<Network>, seed: u64, round: u64) -> Option<Vec<Vec<u32>>> {
    let is_final = |rule: &FaultRule| rule.is_active(round) && matches!(rule.fault, Fault::Burst { repair: 0.0, .. });
    let mut alive = surviving_arcs(network, round);
    if network.faults.iter().any(is_final) {
        let (graph, mut traffic) = (&network.graph, Traffic::default());
        Scheduler::after(network.clone(), seed, round - 1).advance(&mut traffic);
        let mut is_broken = vec![false; graph.links().len()];
        for &(link, rule) in &traffic.links.blocked {
            is_broken[link as usize] |= is_final(&network.faults[usize::from(rule)]);
        }
        let arcs = alive.get_or_insert_with(|| vec![true; graph.arcs()]);
        arcs.iter_mut().enumerate().for_each(|(arc, alive)| *alive &= !is_broken[graph.link_of(arc)]);
    }
    alive.map(|alive| network.graph.components(|arc| alive[arc])).filter(|components| components.len() > 1)
}
