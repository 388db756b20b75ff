//! A drawing shows the part of the network around a finding, with the finding marked.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::diagnosis::dry_run;
use zoswarm_core::network::fault::Turnover;
use zoswarm_core::network::{declared_split, outside_largest};

/// More agents and links than these cannot be laid out at once, or told apart.
const MOST_AGENTS: usize = 200;
const MOST_LINKS: usize = 3000;

/// Links and marks refer to places in `agents`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Drawing {
    agents: Vec<String>,
    directed: bool,
    /// Each link is given by its two ends, and by whether a fault lists it.
    links: Vec<(usize, usize, bool)>,
    crashed: Vec<usize>,
    /// The longest outage cuts off these agents.
    cut_off: Vec<usize>,
}

impl Drawing {
    /// If the swarm `is_split_for_good` by its cuts and crashes, those tell who is cut off without any round being played.
    pub(super) fn of(problem: &Problem, is_split_for_good: bool) -> Self {
        let graph = &problem.network.graph;
        let faults = &problem.network.faults;
        let listed: BTreeSet<u32> = faults.iter().flat_map(|fault| fault.links.iter().flatten().copied()).collect();
        let crashed: Vec<u32> = faults
            .iter()
            .filter(|fault| fault.turnover() != Some(Turnover::Join))
            .flat_map(|fault| fault.crashed())
            .copied()
            .collect();
        let cut_off = match declared_split(&problem.network, problem.rounds).filter(|_| is_split_for_good) {
            Some((groups, _)) => outside_largest(&groups),
            None => dry_run(problem).0.longest_outage().map(|outage| outage.cut_off.clone()).unwrap_or_default(),
        };

        let ends = listed.iter().flat_map(|&link| <[u32; 2]>::from(graph.link(link as usize)));
        let mut queue: VecDeque<u32> = ends.chain(crashed.iter().copied()).chain(cut_off.first().copied()).collect();
        let mut unseen = 0..graph.agents() as u32;
        let mut shown = BTreeSet::new();
        let mut arcs = 0;
        while shown.len() < MOST_AGENTS
            && arcs < MOST_LINKS
            && let Some(agent) = queue.pop_front().or_else(|| unseen.next())
        {
            if shown.insert(agent) {
                let senders = graph.in_arcs(agent as usize).map(|arc| graph.sender(arc) as u32);
                arcs += senders.clone().filter(|sender| shown.contains(sender)).count();
                queue.extend(senders.chain(graph.out_arcs(agent as usize).map(|(_, to)| to)));
            }
        }
        let shown = Vec::from_iter(shown);
        let place = |agent: &u32| shown.binary_search(agent).ok();
        let link = |(link, (from, to)): (u32, (u32, u32))| Some((place(&from)?, place(&to)?, listed.contains(&link)));
        Drawing {
            agents: shown.iter().map(|&agent| problem.ids.name(agent as usize)).collect(),
            directed: graph.is_directed(),
            links: (0..).zip(graph.links()).filter_map(link).collect(),
            crashed: crashed.iter().filter_map(place).collect(),
            cut_off: cut_off.iter().filter_map(place).collect(),
        }
    }
}
