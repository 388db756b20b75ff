//! The membership says which agents belong to the swarm in a round, as faults let them join and leave.

use std::ops::Range;

use super::fault::{Fault, Turnover};

#[derive(Default)]
pub struct Membership {
    /// Each agent belongs in these rounds. The list is empty if all always do.
    stays: Vec<Range<u64>>,
    /// Agents join or leave in these rounds, which are in ascending order.
    changes: Vec<u64>,
    /// The first agents come in this round.
    founding: u64,
}

impl Membership {
    pub(super) fn new(agents: usize, faults: &[Fault]) -> Self {
        let mut membership = Membership::default();
        for fault in faults {
            let Some(turnover) = fault.turnover() else { continue };
            membership.stays.resize(agents, 1..u64::MAX);
            let round = if turnover == Turnover::Join { fault.until + 1 } else { fault.from };
            membership.changes.push(round);
            for &agent in fault.crashed() {
                let stay = &mut membership.stays[agent as usize];
                match turnover {
                    Turnover::Join => stay.start = stay.start.max(round),
                    Turnover::Leave => stay.end = stay.end.min(round),
                }
            }
        }
        membership.changes.sort_unstable();
        membership.changes.dedup();
        membership.founding = membership.stays.iter().map(|stay| stay.start).min().unwrap_or(1);
        membership
    }

    /// Tells whether no agent ever joins or leaves.
    pub fn is_fixed(&self) -> bool {
        self.stays.is_empty()
    }

    /// Returns the rounds in which `agent` belongs to the swarm.
    pub(crate) fn stay(&self, agent: usize) -> Range<u64> {
        self.stays.get(agent).cloned().unwrap_or(1..u64::MAX)
    }

    /// Tells whether `agent` belongs to the swarm in `round`. The start counts as round 1.
    pub fn has(&self, agent: usize, round: u64) -> bool {
        self.stay(agent).contains(&round.max(1))
    }

    /// Lists the agents that do not, in ascending order.
    pub fn absent(&self, round: u64) -> Vec<u32> {
        (0..self.stays.len()).filter(|&agent| !self.has(agent, round)).map(|agent| agent as u32).collect()
    }

    /// Tells whether `agent` is among the first to come. Those share any limits between them.
    pub fn is_founder(&self, agent: usize) -> bool {
        self.stay(agent).start == self.founding
    }

    /// Tells whether any agent has left by `round`.
    pub fn has_leavers(&self, round: u64) -> bool {
        self.stays.iter().any(|stay| stay.end <= round)
    }

    /// Returns the last round up to `round` in which agents join or leave, or 0.
    pub fn last_change(&self, round: u64) -> u64 {
        self.changes[..self.changes.partition_point(|change| *change <= round)].last().copied().unwrap_or(0)
    }

    /// Returns for each agent the latest round from which a stretch up to `round` need not connect it. An agent need
    /// be connected only by a stretch in all of which it belongs. The list is empty if all always do.
    pub(super) fn excused_from(&self, round: u64) -> Vec<u64> {
        self.stays.iter().map(|stay| if stay.contains(&round) { stay.start - 1 } else { round }).collect()
    }

    /// Takes out of the `groups` the agents that do not belong in every round `from` one `until` another.
    pub(super) fn of_members(&self, mut groups: Vec<Vec<u32>>, from: u64, until: u64) -> Vec<Vec<u32>> {
        for group in &mut groups {
            group.retain(|&agent| self.has(agent as usize, from) && self.has(agent as usize, until));
        }
        groups.retain(|group| !group.is_empty());
        groups.sort_unstable();
        groups
    }
}
