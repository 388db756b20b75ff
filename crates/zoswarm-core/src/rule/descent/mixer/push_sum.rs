//! Push-sum with running totals, which is exact under one-way loss, delay and directed links.
//!
//! An agent with mass `y` and state `ξ` gives each open out-arc an equal share of `(yξ, y)`. It sends
//! the total of all shares so far, and the receiver takes in the difference from the last total it saw.
//! A total is kept as a sum of two numbers, so that the difference stays exact when totals grow large.

use bytemuck::{Pod, Zeroable};
use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::{Mixer, ReadMixer};
use crate::agent::Agent;
use crate::network::Graph;
use crate::record::{Departure, Layout, LinkTotals, Record};
use crate::rule::setup::{Dynamics, RuleSetup};
use crate::vector::{self, LANES};

pub(super) const ENTRY: Entry<ReadMixer> =
    Entry { name: "push-sum", help: "For unbalanced weights: directed links, lost or late messages", keys: &[], read };

/// An agent never gives away mass below this. Its step is divided by its mass, and would otherwise
/// grow without bound while it sends into an outage.
const LEAST_MASS: f64 = 0.1;

/// The head of an agent's totals starts with its mass.
#[derive(Clone, Copy)]
struct PushSum {
    /// Of the state, and of any other vector whose sum is to be kept.
    width: usize,
}

/// A total is the sum of the shares of `yξ`, the rounding error of that sum, and then this.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tail {
    mass: f64,
    mass_error: f64,
    /// The round of the last share.
    round: f64,
    padding: f64,
}

impl Tail {
    fn of(total: &[f64]) -> Tail {
        bytemuck::cast_slice(&total[total.len() - LANES..])[0]
    }
}

fn read(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    let push_sum = PushSum { width: setup.conserved_len };
    setup.fields.link_totals(push_sum);
    Ok(Box::new(push_sum))
}

/// How an agent divides its mass: what each open out-arc gets, and what it keeps.
pub(crate) fn split(mass: f64, out_degree: u32) -> (f64, f64) {
    let arcs = f64::from(out_degree.max(1));
    let share = (mass / (arcs + 1.0)).min((mass - LEAST_MASS).max(0.0) / arcs);
    (share, mass - share * f64::from(out_degree))
}

/// Knuth's two-sum: `error` gathers what `sum` cannot hold.
fn accumulate(sum: &mut f64, error: &mut f64, term: f64) {
    let new = *sum + term;
    let taken = new - *sum;
    *error += (*sum - (new - taken)) + (term - taken);
    *sum = new;
}

fn add_share(total: &mut [f64], share: f64, state: &[f64], round: u64) {
    let (sums, rest) = total.split_at_mut(state.len());
    let (errors, tail) = rest.split_at_mut(state.len());
    for ((sum, error), x) in sums.iter_mut().zip(errors).zip(state) {
        accumulate(sum, error, share * x);
    }
    let tail: &mut Tail = &mut bytemuck::cast_slice_mut(tail)[0];
    accumulate(&mut tail.mass, &mut tail.mass_error, share);
    tail.round = round as f64;
}

/// Takes in what `total` holds beyond the one last `seen`, and returns that mass. `pull` gathers
/// `mass × (its state − own state)`, which keeps its precision far from the origin.
fn receive(total: &[f64], seen: &mut [f64], state: &[f64], pull: &mut [f64]) -> f64 {
    let new = Tail::of(total);
    let old = Tail::of(seen);
    // A late message that a newer one has overtaken holds nothing new.
    if new.round <= old.round {
        return 0.0;
    }
    let mass = (new.mass - old.mass) + (new.mass_error - old.mass_error);
    for (i, (pull, x)) in pull.iter_mut().zip(state).enumerate() {
        let error = state.len() + i;
        *pull += ((total[i] - seen[i]) + (total[error] - seen[error])) - mass * x;
    }
    seen.copy_from_slice(total);
    mass
}

impl LinkTotals for PushSum {
    fn head_len(&self) -> usize {
        LANES
    }

    fn total_len(&self) -> usize {
        2 * self.width + LANES
    }

    /// The mass and the round.
    fn extra_numbers(&self) -> usize {
        2
    }

    /// The same share that the sender adds to its own copy in this round.
    fn attach(&self, sender: &Departure, total: &mut [f64]) {
        let (share, _) = split(sender.head[0], sender.out_degree);
        add_share(total, share, &sender.sent[..self.width], sender.round);
    }
}

impl Mixer for PushSum {
    fn start(&self, agent: &mut Agent) {
        agent.record.all[agent.environment.layout.head().start] = 1.0;
    }

    fn mix(&self, agent: &mut Agent) {
        agent.average_sent_fields();
        let layout = &agent.environment.layout;
        let graph = &agent.environment.network.graph;
        let links = &agent.plan.traffic.links;
        let index = agent.index();
        let state = &agent.previous[..self.width];
        let record = &mut *agent.record.all;

        let (share, mut mass) = split(record[layout.head().start], links.out_degree(index));
        for (slot, &(arc, _)) in graph.out_arcs(index).iter().enumerate() {
            if links.open[graph.link_of(arc as usize)] {
                add_share(&mut record[layout.total(slot)], share, state, agent.plan.round());
            }
        }

        record[..self.width].fill(0.0);
        for (arc, message) in agent.inbox.messages() {
            let slot = graph.out_arcs(index).len() + arc.arc as usize - graph.in_arcs(index).start;
            let (pull, seen) = record[..layout.total(slot).end].split_at_mut(layout.total(slot).start);
            mass += receive(&message[layout.sent_len..], seen, state, pull);
        }
        vector::update(&mut record[..self.width], state, |pull, x| x + pull / mass);
        record[layout.head().start] = mass;
        agent.notes.mass = mass;
    }

    fn direction(&self, _record: &mut Record, _estimate: &mut [f64]) {}

    fn dynamics(&self) -> Dynamics {
        Dynamics::PushSum
    }
}

/// An agent's mass, plus all that it has sent, less all that it has received. Over a swarm this adds up to its size.
pub fn mass_held(layout: &Layout, graph: &Graph, agent: usize, record: &[f64]) -> f64 {
    let mass = |slot: usize| {
        let tail = Tail::of(&record[layout.total(slot)]);
        tail.mass + tail.mass_error
    };
    let out_arcs = graph.out_arcs(agent).len();
    let received: f64 = (out_arcs..out_arcs + graph.in_arcs(agent).len()).map(mass).sum();
    record[layout.head().start] + ((0..out_arcs).map(mass).sum::<f64>() - received)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_agent_shares_equally_but_keeps_the_least_mass() {
        assert_eq!(split(1.0, 3), (0.25, 0.25));
        assert_eq!(split(1.0, 0).1, 1.0);
        assert!((split(0.2, 4).1 - LEAST_MASS).abs() < 1e-16);
    }

    #[test]
    fn a_later_total_makes_up_for_a_lost_one_however_large_they_are() {
        let mut total = [0.0; 2 + LANES];
        add_share(&mut total, 1e20, &[3.0], 1);
        let mut seen = total;
        add_share(&mut total, 0.5, &[7.0], 2);
        let overtaken = total;
        add_share(&mut total, 0.25, &[3.0], 3);
        let mut pull = [0.0];
        assert_eq!(receive(&total, &mut seen, &[1.0], &mut pull), 0.75);
        assert_eq!(receive(&overtaken, &mut seen, &[1.0], &mut pull), 0.0);
        assert_eq!(pull, [0.5 * 6.0 + 0.25 * 2.0]);
    }
}
