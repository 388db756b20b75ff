//! An agent that leaves says farewell to its neighbours, so that a rule which keeps a sum can take it out of that sum.
//!
//! A farewell holds nothing of the leaver's state, and is never lost. Each neighbour has it from the round of leaving on.
//! One of them also inherits the leaver's share of any limits.

use std::collections::{HashSet, VecDeque};

use super::topology::Network;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Farewell {
    to: u32,
    pub(crate) from: u32,
    /// These are the receiver's own numbers for its links from and to the leaver. It has neither if it inherits from an
    /// agent whose neighbours are all gone too.
    pub(crate) link_in: Option<u32>,
    pub(crate) link_out: Option<u32>,
    /// The receiver inherits the shares of this many founders.
    pub(crate) shares: u32,
}

/// These are all farewells up to some round, by receiver and then by sender.
#[derive(Default)]
pub struct Farewells(Vec<Farewell>);

impl Farewells {
    pub(crate) fn until(network: &Network, round: u64) -> Self {
        let (graph, membership) = (&network.graph, &network.membership);
        let mut shares: Vec<u32> = (0..graph.agents()).map(|agent| membership.is_founder(agent).into()).collect();
        let mut leavers: Vec<usize> =
            (0..graph.agents()).filter(|&agent| membership.stay(agent).end <= round).collect();
        leavers.sort_by_key(|&agent| membership.stay(agent).end);

        let mut farewells = Vec::new();
        for leaver in leavers {
            let heir = heir_of(network, leaver, &shares);
            let bequest = std::mem::take(&mut shares[leaver]);
            let mut receivers = graph.neighbours(leaver);
            if let Some(heir) = heir {
                shares[heir as usize] += bequest;
                receivers.extend(receivers.binary_search(&heir).is_err().then_some(heir));
            }
            let from = leaver as u32;
            farewells.extend(receivers.into_iter().map(|to| Farewell {
                to,
                from,
                link_in: graph.find_arc(from, to).map(|arc| graph.own_links(to as usize).link_in(arc) as u32),
                link_out: graph.find_link_out(to, from),
                shares: if heir == Some(to) { bequest } else { 0 },
            }));
        }
        farewells.sort_unstable_by_key(|farewell| (farewell.to, farewell.from));
        Farewells(farewells)
    }

    /// Returns those that `agent` has got.
    #[inline]
    pub fn to(&self, agent: usize) -> &[Farewell] {
        if self.0.is_empty() {
            return &[];
        }
        let first = self.0.partition_point(|farewell| (farewell.to as usize) < agent);
        &self.0[first..self.0.partition_point(|farewell| farewell.to as usize <= agent)]
    }
}

/// Picks the member nearest to the `leaver`, and of its neighbours the one with the fewest `shares`. If no member can be
/// reached, it picks an agent that is yet to join.
fn heir_of(network: &Network, leaver: usize, shares: &[u32]) -> Option<u32> {
    let membership = &network.membership;
    let round = membership.stay(leaver).end;
    let mut seen = HashSet::from([leaver as u32]);
    let mut queue = VecDeque::from([leaver as u32]);
    let mut newcomer = None;
    while let Some(agent) = queue.pop_front() {
        let neighbours = network.graph.neighbours(agent as usize);
        let members = neighbours.iter().filter(|&&other| membership.has(other as usize, round));
        if let Some(&heir) = members.min_by_key(|&&other| shares[other as usize]) {
            return Some(heir);
        }
        newcomer = newcomer.or(neighbours.iter().copied().find(|&other| membership.stay(other as usize).end > round));
        queue.extend(neighbours.into_iter().filter(|&other| seen.insert(other)));
    }
    newcomer
}
