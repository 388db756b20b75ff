//! Push-sum with running totals, which is exact under one-way loss, delay and directed links.
//!
//! An agent with mass `y` and state `ξ` gives each open out-arc an equal share of `(yξ, y)`. It sends
//! the total of all shares so far, and the receiver takes in the difference from the last total it saw.
//! A total is kept as a sum of two numbers, so that the difference stays exact when totals grow large.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::{Mixer, ReadMixer};
use crate::agent::{Agent, Outbox};
use crate::delivery::Inbox;
use crate::network::Graph;
use crate::record::{Attachment, ForLinkIn, ForLinkOut, Kept, Layout, Record};
use crate::rule::setup::{Dynamics, RuleSetup};
use crate::vector::{self, LANES};

pub(super) const ENTRY: Entry<ReadMixer> =
    Entry { name: "push-sum", help: "For unbalanced weights: directed links, lost or late messages", keys: &[], read };

/// An agent never gives away mass below this. Its step is divided by its mass, and would otherwise
/// grow without bound while it sends into an outage.
const LEAST_MASS: f64 = 0.1;

/// The name of the field that holds `y`.
pub(crate) const MASS: &str = "mass";

struct PushSum {
    /// Of the state, and of any other vector whose sum is to be kept.
    width: usize,
    mass: Kept<f64>,
    sent_total: ForLinkOut,
    seen_total: ForLinkIn,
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

fn total_len(width: usize) -> usize {
    2 * width + LANES
}

fn read(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    let width = setup.conserved_len;
    let total_len = total_len(width);
    let fields = &mut setup.fields;
    // On a wire a total would stand in for the state, and add only the mass and the round.
    fields.attach(Attachment { len: total_len, distorted: setup.dimension, on_wire: 2 });
    Ok(Box::new(PushSum {
        width,
        mass: fields.kept_struct(MASS),
        sent_total: fields.for_each_link_out(total_len),
        seen_total: fields.for_each_link_in(total_len),
    }))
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

impl PushSum {
    fn erase_in_total(&self, total: &mut [f64], numbers: &Range<usize>) {
        let (sums, errors) = total.split_at_mut(self.width);
        sums[numbers.clone()].fill(0.0);
        errors[numbers.clone()].fill(0.0);
    }
}

impl Mixer for PushSum {
    fn start(&self, agent: &mut Agent) {
        *agent.record.get_mut(self.mass) = 1.0;
    }

    fn send(&self, Outbox { round, mut record, drafts }: Outbox) {
        let (share, kept) = split(*record.get(self.mass), drafts.len() as u32);
        for draft in drafts {
            let total = record.for_link_out(&self.sent_total, draft.link);
            add_share(total, share, &draft.sent[..self.width], round);
            draft.attachment.copy_from_slice(total);
        }
        *record.get_mut(self.mass) = kept;
    }

    fn mix(&self, agent: &mut Agent, inbox: Inbox) {
        let record = &mut agent.record;
        inbox.average(&mut record.sent_mut()[self.width..], self.width);
        let mut mass = *record.get(self.mass);
        agent.oracle.state.scratch.with(self.width, |pull, _| {
            for (arc, message) in inbox.messages() {
                let (sent, seen) = record.sent_and_for_link_in(&self.seen_total, record.links.link_in(arc.arc));
                mass += receive(&message[sent.len()..], seen, &sent[..self.width], pull);
            }
            vector::update(&mut record.sent_mut()[..self.width], pull, |x, pull| x + pull / mass);
        });
        *record.get_mut(self.mass) = mass;
        agent.notes.mass = mass;
    }

    fn erase_in_record(&self, record: &mut Record, numbers: Range<usize>) {
        for link in 0..record.links.outgoing as usize {
            self.erase_in_total(record.for_link_out(&self.sent_total, link), &numbers);
        }
        for link in 0..record.links.incoming as usize {
            self.erase_in_total(record.for_link_in(&self.seen_total, link), &numbers);
        }
        record.sent_mut()[numbers].fill(0.0);
    }

    /// Only the total counts, since the receiver does not read the conserved fields themselves.
    fn erase_in_message(&self, message: &mut [f64], numbers: Range<usize>) {
        let total_start = message.len() - total_len(self.width);
        self.erase_in_total(&mut message[total_start..], &numbers);
    }

    fn direction(&self, _record: &mut Record, _estimate: &mut [f64]) {}

    fn dynamics(&self) -> Dynamics {
        Dynamics::PushSum
    }
}

/// An agent's mass, plus all that it has sent, less all that it has received. Over a swarm this adds up to its size.
pub fn mass_held(layout: &Layout, graph: &Graph, agent: usize, record: &[f64]) -> f64 {
    // A link's total is the last that the agent keeps for it.
    let mass_in = |link: Range<usize>| {
        let tail = Tail::of(&record[link]);
        tail.mass + tail.mass_error
    };
    let links = graph.own_links(agent);
    let sent: f64 = (0..links.outgoing as usize).map(|link| mass_in(layout.link_out(links, link))).sum();
    let received: f64 = (0..links.incoming as usize).map(|link| mass_in(layout.link_in(link))).sum();
    let (_, mass) = layout.places().find(|(name, _)| *name == MASS).expect("the mixing is push-sum");
    layout.kept(record)[mass.start] + (sent - received)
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
