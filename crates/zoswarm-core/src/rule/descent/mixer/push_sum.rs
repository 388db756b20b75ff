//! Push-sum with running totals, which is exact under one-way loss, delay and directed links.
//!
//! Each agent has a mass `y`, which starts at 1, beside its state `ξ`. In each round it splits the pair `(yξ, y)`
//! equally among itself and its open links out. It adds up the shares that it kept and received, and divides the first
//! sum by the second to get its new state. The swarm's sums of `yξ` and of `y` never change, whatever the graph.
//! Unlike in the papers, an agent gives smaller shares where equal ones would leave it less than [`LEAST_MASS`], and
//! under `algorithm.refill` it makes up for mass that does not come back.
//!
//! A lost share would break that. So a message holds the total of all shares that were ever given to its link, and the
//! receiver takes in the difference from the last total that it saw. The next message then makes up for a lost one.
//!
//! Kempe, Dobra and Gehrke, "Gossip-Based Computation of Aggregate Information" (2003). The totals are those of
//! Hadjicostis, Vaidya and Domínguez-García, "Robust Distributed Average Consensus via Exchange of Running Sums" (2016).

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use zoswarm_document::Result;
use zoswarm_document::keys::Entry;

use super::interface::{Mixer, MixerKind};
use crate::agent::Agent;
use crate::delivery::Inbox;
use crate::network::{Farewell, Graph};
use crate::record::{Attachment, ForLinkIn, ForLinkOut, Kept, Layout, Record, struct_len};
use crate::rule::profile::Dynamics;
use crate::rule::setup::RuleSetup;
use crate::vector::{Arithmetic, Vector};

pub(super) const ENTRY: Entry<MixerKind> = Entry {
    name: "push-sum",
    help: "For unbalanced weights: directed links, lost or late messages",
    keys: &[],
    read: MixerKind { dynamics: Dynamics::PushSum, keeps_sums: true, is_robust: false, make },
};

/// An agent never gives away mass below this. Its step is divided by its mass, and would otherwise
/// grow without bound while it sends into an outage.
const LEAST_MASS: f64 = 0.1;

/// An agent is short of mass below this, since it then gives away less than half of it.
const SHORT_OF_MASS: f64 = 2.0 * LEAST_MASS;
/// It first refills its mass after being short for this many rounds on end. The wait then doubles each time, so that a
/// long outage which does end has added little to the swarm's mass.
const FIRST_WAIT: f64 = 16.0;

/// This is the name of the field that holds `y`.
pub(crate) const MASS: &str = "mass";

pub(crate) struct PushSum {
    /// This many sent numbers are mixed by push-sum: the state, and any other vector whose sum must be kept. The
    /// weighted mean is enough for the rest.
    conserved_len: usize,
    /// The agents must agree on the first of those. Of the rest, only the sum matters.
    agreed_len: usize,
    mass: Kept<f64>,
    /// This is there under `algorithm.refill`.
    shortage: Option<Kept<Shortage>>,
    sent_total: ForLinkOut,
    seen_total: ForLinkIn,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shortage {
    rounds: f64,
    wait: f64,
}

/// A total has three parts: the sum of the shares of `yξ`, the rounding error of that sum, and then this.
///
/// With the errors, the difference of two totals stays exact when they grow large.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tail {
    mass: f64,
    mass_error: f64,
    /// The last share was given in this round.
    round: f64,
}

pub(crate) const TAIL_LEN: usize = struct_len::<Tail>();

impl Tail {
    fn of(total: &[f64]) -> Tail {
        bytemuck::cast_slice(&total[total.len() - TAIL_LEN..])[0]
    }
}

fn make(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    Ok(Box::new(declare(setup, setup.conserved_len, setup.dimension, setup.dimension)))
}

/// Makes push-sum for the first `conserved_len` numbers that travel. The agents must agree on the first `agreed_len` of
/// them, and a channel's faults act on the first `distorted`.
pub(crate) fn declare(setup: &mut RuleSetup, conserved_len: usize, agreed_len: usize, distorted: usize) -> PushSum {
    let fields = &mut setup.fields;
    let total_len = 2 * conserved_len + TAIL_LEN;
    // On a wire a total would stand in for the state, and add only the mass and the round.
    fields.attach(Attachment { len: total_len, distorted, on_wire: 2 });
    PushSum {
        conserved_len,
        agreed_len,
        mass: fields.kept_struct(MASS),
        shortage: setup.briefing.refills.then(|| fields.kept_struct("shortage of mass")),
        sent_total: fields.for_each_link_out(total_len),
        seen_total: fields.for_each_link_in(total_len),
    }
}

impl Mixer for PushSum {
    fn start(&self, record: &mut Record) {
        record[self.mass] = 1.0;
    }

    fn send(&self, agent: &mut Agent) {
        let Some(drafts) = agent.drafts.take() else { return };
        let (round, record) = (agent.round(), &mut agent.record);
        let (share, kept) = split(record[self.mass], drafts.envelopes.len() as u32);
        for draft in drafts.each(agent.environment) {
            let (sent, attachment) = draft.numbers.split_at_mut(record.layout.travelling().len());
            let total = record.for_link_out(&self.sent_total, draft.envelope.link as usize);
            add_share(total, share, &sent[..self.conserved_len], round);
            attachment.copy_from_slice(total);
        }
        record[self.mass] = kept;
    }

    fn mix(&self, record: &mut Record, inbox: Inbox) {
        let sent_len = record.layout.travelling().len();
        let own = Vector::from(&record.sent()[..self.conserved_len]);
        let mut mass = record[self.mass];
        let mut pull = Vector::zeros(own.len());
        for message in inbox.messages() {
            let seen = record.for_link_in(&self.seen_total, record.links.link_in(message.arc));
            mass += receive(&message.numbers[sent_len..], seen, &own, &mut pull);
        }
        record[self.mass] = mass;

        let (conserved, others) = record.sent_mut().split_at_mut(self.conserved_len);
        conserved.update(&pull, move |x, pull| x + pull / mass);
        inbox.average(others, self.conserved_len);
        if let Some(shortage) = self.shortage {
            self.refill_after_long_shortage(record, shortage);
        }
    }

    fn mass(&self, record: &Record) -> f64 {
        record[self.mass]
    }

    fn last_sent(&self, record: &mut Record, link: usize) -> Option<f64> {
        Some(Tail::of(record.for_link_out(&self.sent_total, link)).round).filter(|round| *round > 0.0)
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
        let total_start = message.len() - (2 * self.conserved_len + TAIL_LEN);
        self.erase_in_total(&mut message[total_start..], &numbers);
    }
}

impl PushSum {
    /// An agent that hears and cannot send gathers the swarm's mass. If it then leaves, the rest have none to share.
    fn refill_after_long_shortage(&self, record: &mut Record, shortage: Kept<Shortage>) {
        let mass = record[self.mass];
        let rounds = if mass < SHORT_OF_MASS { record[shortage].rounds + 1.0 } else { 0.0 };
        record[shortage].rounds = rounds;
        if rounds >= record[shortage].wait.max(FIRST_WAIT) {
            record[shortage] = Shortage { rounds: 0.0, wait: 2.0 * rounds };
            record[self.mass] = 1.0;
            for per_mass in &mut record.sent_mut()[self.agreed_len..self.conserved_len] {
                *per_mass *= mass;
            }
        }
    }

    /// Returns how much more of these sent `numbers` the agent has given to those that said `farewells` than it has had
    /// from them, and forgets that. If all neighbours add it to their own, the sum is as if the leavers had never mixed.
    pub(crate) fn take_back(&self, record: &mut Record, farewells: &[Farewell], numbers: Range<usize>) -> Vector {
        let mut given = Vector::zeros(numbers.len());
        let mut take = |total: &mut [f64], sign: f64| {
            let (sums, errors) = total.split_at(self.conserved_len);
            given.add_scaled(sign, &Vector::from_pairs(&sums[numbers.clone()], &errors[numbers.clone()], |a, b| a + b));
            self.erase_in_total(total, &numbers);
        };
        for farewell in farewells {
            if let Some(link) = farewell.link_out {
                take(record.for_link_out(&self.sent_total, link as usize), 1.0);
            }
            if let Some(link) = farewell.link_in {
                take(record.for_link_in(&self.seen_total, link as usize), -1.0);
            }
        }
        given
    }

    fn erase_in_total(&self, total: &mut [f64], numbers: &Range<usize>) {
        let (sums, errors) = total.split_at_mut(self.conserved_len);
        sums[numbers.clone()].fill(0.0);
        errors[numbers.clone()].fill(0.0);
    }
}

/// Divides an agent's mass. Returns what each of its open links out gets, and what it keeps.
pub(crate) fn split(mass: f64, out_degree: u32) -> (f64, f64) {
    let arcs = f64::from(out_degree.max(1));
    let share = (mass / (arcs + 1.0)).min((mass - LEAST_MASS).max(0.0) / arcs);
    (share, mass - share * f64::from(out_degree))
}

/// Adds a `share` of the mass, and as much of the state, to a link's total.
fn add_share(total: &mut [f64], share: f64, state: &[f64], round: u64) {
    let (sums, rest) = total.split_at_mut(state.len());
    let (errors, tail) = rest.split_at_mut(state.len());
    for i in 0..state.len() {
        accumulate(&mut sums[i], &mut errors[i], share * state[i]);
    }
    let tail: &mut Tail = &mut bytemuck::cast_slice_mut(tail)[0];
    accumulate(&mut tail.mass, &mut tail.mass_error, share);
    tail.round = round as f64;
}

/// Adds `term` to `sum` by Knuth's two-sum, so that `error` gathers what `sum` cannot hold.
fn accumulate(sum: &mut f64, error: &mut f64, term: f64) {
    let new = *sum + term;
    let taken = new - *sum;
    *error += (*sum - (new - taken)) + (term - taken);
    *sum = new;
}

/// Takes in what `total` holds beyond the one last `seen`, and returns that mass.
///
/// `pull` gathers `mass × (the sender's state − own state)`. Unlike a sum of states, that keeps its precision far from
/// the origin.
fn receive(total: &[f64], seen: &mut [f64], own: &[f64], pull: &mut [f64]) -> f64 {
    let new = Tail::of(total);
    let old = Tail::of(seen);
    // A late message that a newer one has overtaken holds nothing new.
    if new.round <= old.round {
        return 0.0;
    }
    let mass = (new.mass - old.mass) + (new.mass_error - old.mass_error);
    let len = own.len();
    let (sums, errors) = (&total[..len], &total[len..][..len]);
    let (seen_sums, seen_errors) = (&seen[..len], &seen[len..][..len]);
    for (i, pull) in pull[..len].iter_mut().enumerate() {
        let received = (sums[i] - seen_sums[i]) + (errors[i] - seen_errors[i]);
        *pull += received - mass * own[i];
    }
    seen.copy_from_slice(total);
    mass
}

/// Returns an agent's mass, plus all that it has sent, less all that it has received. Over a swarm this adds up to the
/// number of agents.
///
/// # Panics
///
/// It panics unless the record is one of push-sum.
pub fn mass_held(layout: &Layout, graph: &Graph, agent: usize, record: &[f64]) -> f64 {
    // A link's total is the last that the agent keeps for it.
    let mass_in = |link: Range<usize>| {
        let tail = Tail::of(&record[link]);
        tail.mass + tail.mass_error
    };
    let links = graph.own_links(agent);
    let sent: f64 = (0..links.outgoing as usize).map(|link| mass_in(layout.link_out(links, link))).sum();
    let received: f64 = (0..links.incoming as usize).map(|link| mass_in(layout.link_in(link))).sum();
    let mass = layout.place_of(MASS).expect("the mixing is push-sum");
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
        let mut total = [0.0; 2 + TAIL_LEN];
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
