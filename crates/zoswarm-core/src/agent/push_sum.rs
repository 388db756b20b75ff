//! Push-sum with running totals, which is exact under one-way loss, delay and directed links.
//!
//! An agent with mass `y` and state `ξ` gives each open out-arc an equal share of `(yξ, y)`. It sends
//! the total of all shares so far, and the receiver credits the difference from the last total it saw.
//! A total is kept as a sum of two numbers, so that the difference stays exact when totals grow large.

use super::round::Turn;
use crate::Problem;
use crate::network::OpenArc;
use crate::vector::{self, LANES};

/// An agent never gives away mass below this. Its step is divided by its mass, and would otherwise
/// grow without bound while it sends into an outage.
const LEAST_MASS: f64 = 0.1;

/// A total holds the states' sum, its rounding error, then the masses' sum, its error, and the round.
pub(super) fn total_len(width: usize) -> usize {
    2 * width + LANES
}

pub(crate) fn share(mass: f64, out_degree: u32) -> f64 {
    let arcs = f64::from(out_degree.max(1));
    (mass / (arcs + 1.0)).min((mass - LEAST_MASS).max(0.0) / arcs)
}

/// Knuth's two-sum: `error` gathers what `sum` cannot hold.
fn accumulate(sum: &mut f64, error: &mut f64, term: f64) {
    let new = *sum + term;
    let taken = new - *sum;
    *error += (*sum - (new - taken)) + (term - taken);
    *sum = new;
}

fn deposit(total: &mut [f64], share: f64, state: &[f64], round: u64) {
    let (sums, rest) = total.split_at_mut(state.len());
    let (errors, [mass, mass_error, stamp, ..]) = rest.split_at_mut(state.len()) else { return };
    for ((sum, error), x) in sums.iter_mut().zip(errors).zip(state) {
        accumulate(sum, error, share * x);
    }
    accumulate(mass, mass_error, share);
    *stamp = round as f64;
}

/// The total that `arc`'s sender announces this round: the same sum that it books in its own ledger.
pub(super) fn total_sent(turn: &Turn, arc: &OpenArc, record: &[f64], total: &mut [f64]) {
    let (layout, sender) = (&turn.problem.layout, arc.from as usize);
    let slot = turn.problem.network.graph.out_arcs(sender).partition_point(|&(other, _)| other < arc.arc);
    let ledger = &record[layout.mixed_len()..];
    total.copy_from_slice(&ledger[LANES + slot * layout.total..][..layout.total]);
    let share = share(ledger[0], turn.plan.traffic.links.out_degree(sender));
    deposit(total, share, &record[..layout.width], turn.plan.traffic.round);
}

/// One agent's bookkeeping during a round.
pub(super) struct Account<'a> {
    state: &'a [f64],
    mass: &'a mut f64,
    receipts: &'a mut [f64],
    first_arc: usize,
    /// `Σ received mass × (its state − own state)`, which keeps its precision far from the origin.
    pull: &'a mut [f64],
}

impl<'a> Account<'a> {
    /// Books this round's shares. `rest` is the record after its mixed part, and `pull` is zeros.
    pub fn open(turn: &Turn<'a>, rest: &'a mut [f64], pull: &'a mut [f64]) -> Self {
        let (layout, graph, traffic) = (&turn.problem.layout, &turn.problem.network.graph, &turn.plan.traffic);
        let (out_arcs, state) = (graph.out_arcs(turn.agent), &turn.previous[..layout.width]);
        let (head, rest) = rest.split_at_mut(LANES);
        let (totals, receipts) = rest.split_at_mut(out_arcs.len() * layout.total);
        let out_degree = traffic.links.out_degree(turn.agent);
        let share = share(head[0], out_degree);
        for (&(arc, _), total) in out_arcs.iter().zip(totals.chunks_exact_mut(layout.total)) {
            if traffic.links.open[graph.link_of(arc as usize)] {
                deposit(total, share, state, traffic.round);
            }
        }
        head[0] -= share * f64::from(out_degree);
        Account { state, mass: &mut head[0], receipts, first_arc: graph.in_arcs(turn.agent).start, pull }
    }

    pub fn credit(&mut self, arc: &OpenArc, total: &[f64]) {
        let width = self.state.len();
        let seen = &mut self.receipts[(arc.arc as usize - self.first_arc) * total.len()..][..total.len()];
        // A late message that a newer one has overtaken holds nothing new.
        if total[2 * width + 2] <= seen[2 * width + 2] {
            return;
        }
        let new = |sum: usize, error: usize| (total[sum] - seen[sum]) + (total[error] - seen[error]);
        let mass = new(2 * width, 2 * width + 1);
        for (i, (pull, x)) in self.pull.iter_mut().zip(self.state).enumerate() {
            *pull += new(i, width + i) - mass * x;
        }
        *self.mass += mass;
        seen.copy_from_slice(total);
    }

    /// Writes the mixed state and returns the mass.
    pub fn close(self, mixed: &mut [f64]) -> f64 {
        vector::combine(mixed, self.state, self.pull, |x, pull| x + pull / *self.mass);
        *self.mass
    }
}

/// An agent's mass, plus all that it has sent, less all that it has received. Over a swarm this adds up to its size.
pub fn mass_held(problem: &Problem, agent: usize, record: &[f64]) -> f64 {
    let (layout, graph) = (&problem.layout, &problem.network.graph);
    let ledger = &record[layout.mixed_len()..record.len() - layout.private_len()];
    let masses =
        ledger[LANES..].chunks_exact(layout.total).map(|total| total[2 * layout.width] + total[2 * layout.width + 1]);
    let sent = graph.out_arcs(agent).len();
    ledger[0] + masses.enumerate().map(|(slot, mass)| if slot < sent { mass } else { -mass }).sum::<f64>()
}
