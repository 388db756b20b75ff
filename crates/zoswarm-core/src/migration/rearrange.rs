//! Reads checkpoint format 2, and format 1 where the step is fixed. Every number of those records carries over.
//!
//! | part | what it held, beside today's |
//! | --- | --- |
//! | sent | no latest restart; and beside a `byzantine` fault no correction |
//! | head | under push-sum, the mass and three zeros |
//! | links out, then links in | under push-sum, a total for each |
//! | kept | no mass and no longest silence; the largest force only if no fault could break the corrections' sum; and in format 1 no tally |

use std::ops::Range;

use crate::Problem;
use crate::delivery::DelayQueue;
use crate::network::fault::{Effect, Span};
use crate::record::Place;
use crate::rule::Dynamics;
use crate::rule::descent::gains::correction::{LARGEST_FORCE, MEAN_CORRECTION, MEAN_FORCE, OWN_FORCE};
use crate::rule::descent::gains::restarts::{LATEST_RESTART, LONGEST_SILENCE};
use crate::rule::descent::mixer::push_sum::MASS;

const HEAD_LEN: usize = 4;
/// Earlier than any restart, so that agents drop such corrections in their next round.
const STALE: f64 = -1.0;

pub struct Rearrangement<'a> {
    problem: &'a Problem,
    /// Where each stored field goes within its part of today's record, in the stored order.
    sent: Vec<Range<usize>>,
    kept: Vec<Range<usize>>,
    /// Where the mass goes within the kept part.
    mass: Option<usize>,
    /// The place of the latest restart, if the stored corrections may not add up to zero.
    restart: Option<usize>,
}

/// Whether format 2 took it that no fault would break the sum of the corrections.
fn trusted_sums(problem: &Problem) -> bool {
    let can_split_for_long = problem.network.faults.iter().any(|fault| match &fault.effect {
        Effect::Agents(agents) => agents.is_certain(),
        Effect::Links(links) => links.is_certain() || links.span() == Span::ForGood,
        Effect::Messages(_) | Effect::Values(_) | Effect::Lies(_) | Effect::None => false,
    });
    let is_push_sum = problem.algorithm.profile.dynamics == Dynamics::PushSum;
    !can_split_for_long && (is_push_sum || problem.network.imbalance().is_none())
}

/// Moves numbers from the front of `stored` to each of `places` in `part`. `None` if there are too few.
fn spread(stored: &mut &[f64], places: &[Range<usize>], part: &mut [f64]) -> Option<()> {
    for place in places {
        part[place.clone()].copy_from_slice(stored.split_off(..place.len())?);
    }
    Some(())
}

impl<'a> Rearrangement<'a> {
    pub fn new(problem: &'a Problem, format: u32) -> Self {
        let algorithm = &problem.algorithm;
        let layout = problem.layout();
        let is_push_sum = algorithm.profile.dynamics == Dynamics::PushSum;
        let mut absent = Vec::from_iter(is_push_sum.then_some(MASS));
        let mut are_stale = false;
        if algorithm.tunes_step() {
            absent.extend([LATEST_RESTART, LONGEST_SILENCE]);
            if !problem.network.liars(1..=u64::MAX).is_empty() {
                absent.extend([MEAN_FORCE, MEAN_CORRECTION, OWN_FORCE, LARGEST_FORCE]);
            } else if !trusted_sums(problem) {
                absent.push(LARGEST_FORCE);
                are_stale = true;
            }
        }
        let tally = algorithm.environment.gradient.tally.filter(|_| format == 1);
        let kept_end = tally.map_or(layout.kept_len, |tally| tally.start());

        let stored = |is_in_part: &dyn Fn(Place) -> bool| {
            let places = layout.places().filter(|(name, place)| is_in_part(*place) && !absent.contains(name));
            places.map(|(_, place)| place.range()).collect()
        };
        let start_of = |wanted: &str| layout.places().find(|(name, _)| *name == wanted).map(|(_, place)| place.start);
        Rearrangement {
            problem,
            sent: stored(&|place| place.is_sent),
            kept: stored(&|place| !place.is_sent && place.start < kept_end),
            mass: start_of(MASS).filter(|_| is_push_sum),
            restart: start_of(LATEST_RESTART).filter(|_| are_stale),
        }
    }

    /// Takes the sent part of a record or a message from the front of `stored`.
    fn take_sent(&self, stored: &mut &[f64], numbers: &mut [f64]) -> Option<()> {
        if let Some(restart) = self.restart {
            numbers[restart] = STALE;
        }
        spread(stored, &self.sent, numbers)
    }

    /// Takes the record of `agent` from the front of `stored`, and returns today's. `None` if there are too few numbers.
    pub fn record(&self, agent: usize, stored: &mut &[f64]) -> Option<Vec<f64>> {
        let graph = &self.problem.network.graph;
        let layout = self.problem.layout();
        let mut record = vec![0.0; self.problem.record_len(agent)];
        let kept_start = record.len() - layout.kept_len;
        self.take_sent(stored, &mut record)?;
        if let Some(mass) = self.mass {
            record[kept_start + mass] = stored.split_off(..HEAD_LEN)?[0];
            let links = graph.own_links(agent);
            let outgoing = (0..links.outgoing as usize).map(|link| layout.link_out(links, link));
            let incoming = (0..links.incoming as usize).map(|link| layout.link_in(link));
            // A link's total is the last that the agent keeps for it.
            let totals = outgoing.chain(incoming).map(|link| link.end - layout.attachment.len..link.end);
            spread(stored, &totals.collect::<Vec<_>>(), &mut record)?;
        }
        spread(stored, &self.kept, &mut record[kept_start..])?;
        Some(record)
    }

    /// `None` if the queue cannot be that of `agent`.
    pub fn queue(&self, agent: usize, stored: &DelayQueue) -> Option<DelayQueue> {
        let graph = &self.problem.network.graph;
        let layout = self.problem.layout();
        let stored_len = self.sent.iter().map(Range::len).sum::<usize>() + layout.attachment.len;
        let convert = |_sender: usize, mut stored: &[f64]| {
            let mut message = vec![0.0; layout.message_len()];
            self.take_sent(&mut stored, &mut message).expect("the queue holds whole messages");
            message[layout.sent_len..].copy_from_slice(stored);
            message
        };
        (agent < graph.agents() && stored.fits(graph, agent, stored_len)).then(|| stored.converted(stored_len, convert))
    }
}
