//! Reads checkpoint format 2, and format 1 where the step is fixed. Every number that is still in use carries over.
//!
//! Their vectors were padded with zeros, and their parts differed from today's as follows.
//!
//! | part | what it held, beside today's |
//! | --- | --- |
//! | sent | no field of [`LATER_FIELDS`]; after the metric, a mean square and a weight; and beside a `byzantine` fault no correction |
//! | head | under push-sum, the mass and three zeros |
//! | links out, then links in | under push-sum, a total for each |
//! | kept | no mass, no secants and no field of [`LATER_FIELDS`]; a number after the size of innovations; the largest force only if no fault could break the corrections' sum; and in format 1 no tally |

use std::ops::Range;

use super::padding::{padded_len, total_len};
use crate::delivery::DelayQueue;
use crate::gradient::secants;
use crate::network::fault::{Effect, Span};
use crate::problem::Problem;
use crate::record::{Layout, Shape};
use crate::rule::Dynamics;
use crate::rule::descent::gains::correction::{LARGEST_FORCE, MEAN_CORRECTION, MEAN_FORCE, OWN_FORCE};
use crate::rule::descent::gains::drift::{DRIFT, LAST_DISTANCE, PATH};
use crate::rule::descent::gains::freshness::{LAG, LAST_CURRENT, NEVER};
use crate::rule::descent::gains::learned_metric::{FACTOR, INNOVATIONS};
use crate::rule::descent::gains::recovery::LONGEST_STEP;
use crate::rule::descent::gains::restarts::{LATEST_RESTART, LONGEST_SILENCE, WATCHED_LINKS};
use crate::rule::descent::gains::step_length::STEP_LENGTH;
use crate::rule::descent::mixer::push_sum::{MASS, TAIL_LEN};
use crate::vector::Arithmetic;

/// The head has the mass and three zeros.
const HEAD_LEN: usize = 4;
/// This round is earlier than any restart, so that agents drop such corrections in their next round.
const STALE: f64 = -1.0;

/// Self-tuning did not have these fields. Each may begin as zeros.
const LATER_FIELDS: [&str; 8] =
    [LATEST_RESTART, LONGEST_SILENCE, WATCHED_LINKS, PATH, LAST_DISTANCE, LAST_CURRENT, LAG, LONGEST_STEP];
/// This many numbers followed the metric. The last was a weight, by which all the shared fields were multiplied.
const AFTER_FACTOR: usize = 3;
/// This many followed the size of innovations.
const AFTER_INNOVATIONS: usize = 1;

/// One stored field.
struct Piece {
    /// It goes here, within its part of today's record or message.
    place: Range<usize>,
    /// It took this many numbers, with its padding and with any that are no longer in use.
    stored_len: usize,
}

pub struct Rearrangement<'a> {
    problem: &'a Problem,
    /// These list the stored fields of each part, in the stored order.
    sent: Vec<Piece>,
    kept: Vec<Piece>,
    /// These are the pieces of one total of push-sum. There are none under other mixing.
    total: Vec<Piece>,
    /// The mass goes here within the kept part.
    mass: Option<usize>,
    /// If the stored corrections may not add up to zero, the round of the latest restart is here.
    restart: Option<usize>,
    /// If the gains learn, these are the shared fields, and the round in which they were last current follows them.
    shared: Option<Range<usize>>,
}

/// Says whether format 2 took it that no fault would break the sum of the corrections.
fn trusted_sums(problem: &Problem) -> bool {
    let can_split_for_long = problem.network.faults.iter().any(|fault| match &fault.effect {
        Effect::Agents(agents) => agents.is_certain(),
        Effect::Links(links) => links.is_certain() || links.span() == Span::ForGood,
        Effect::Messages(_) | Effect::Values(_) | Effect::Lies(_) | Effect::None => false,
    });
    let is_push_sum = problem.algorithm.profile.dynamics == Dynamics::PushSum;
    !can_split_for_long && (is_push_sum || problem.network.imbalance().is_none())
}

/// Moves each of the `pieces` from the front of `stored` into `part`. Returns `None` if there are too few numbers.
fn spread(stored: &mut &[f64], pieces: &[Piece], part: &mut [f64]) -> Option<()> {
    for Piece { place, stored_len } in pieces {
        part[place.clone()].copy_from_slice(&stored.split_off(..*stored_len)?[..place.len()]);
    }
    Some(())
}

/// Lists the pieces of a stored total of push-sum, which are several vectors and then the tail.
fn pieces_of_total(layout: &Layout) -> Vec<Piece> {
    let Some(vectors_len) = layout.attachment.len.checked_sub(TAIL_LEN) else { return Vec::new() };
    let dimension = layout.dimension;
    let mut pieces = Vec::new();
    for start in (0..vectors_len).step_by(dimension) {
        pieces.push(Piece { place: start..start + dimension, stored_len: padded_len(dimension) });
    }
    pieces.push(Piece { place: vectors_len..layout.attachment.len, stored_len: total_len(0, dimension) });
    pieces
}

impl<'a> Rearrangement<'a> {
    pub fn new(problem: &'a Problem, format: u32) -> Self {
        let algorithm = &problem.algorithm;
        let layout = problem.layout();
        let is_push_sum = algorithm.profile.dynamics == Dynamics::PushSum;
        let mut absent = Vec::from_iter(is_push_sum.then_some(MASS));
        absent.extend(secants::FIELDS);
        let mut are_stale = false;
        // A user's rule may have given its own fields the same names.
        let learns_gains = algorithm.profile.metric.is_some();
        if learns_gains {
            absent.extend(LATER_FIELDS);
        }
        if algorithm.tunes_step() {
            if !problem.network.liars(1..=u64::MAX).is_empty() {
                absent.extend([MEAN_FORCE, MEAN_CORRECTION, OWN_FORCE, LARGEST_FORCE]);
            } else if !trusted_sums(problem) {
                absent.push(LARGEST_FORCE);
                are_stale = true;
            }
        }
        let kept_end = match algorithm.environment.gradient.tally {
            Some(tally) if format == 1 => tally.start(),
            _ => layout.kept_len,
        };

        let mut sent = Vec::new();
        let mut kept = Vec::new();
        for field in layout.declarations.iter().filter(|field| !absent.contains(&field.name.as_str())) {
            let stored_len = match field.name.as_str() {
                FACTOR if learns_gains => field.place.len + AFTER_FACTOR,
                INNOVATIONS if learns_gains => field.place.len + AFTER_INNOVATIONS,
                _ if field.shape == Shape::Vector => padded_len(field.place.len),
                _ => field.place.len,
            };
            let piece = Piece { place: field.place.range(), stored_len };
            if field.place.is_sent {
                sent.push(piece);
            } else if field.place.start < kept_end {
                kept.push(piece);
            }
        }
        let start_of = |name: &str| layout.place_of(name).map(|place| place.start);
        let mass = if is_push_sum { start_of(MASS) } else { None };
        let restart = if are_stale { start_of(LATEST_RESTART) } else { None };
        let first_shared = start_of(STEP_LENGTH).or(start_of(DRIFT)).filter(|_| learns_gains);
        let shared = first_shared.zip(start_of(LAST_CURRENT)).map(|(first, end)| first..end);
        Rearrangement { problem, sent, kept, total: pieces_of_total(layout), mass, restart, shared }
    }

    /// Returns how many numbers a message took on a wire.
    pub fn numbers_sent(&self) -> u64 {
        if self.shared.is_none() {
            return self.problem.algorithm.numbers_sent();
        }
        let in_use: usize = self.sent.iter().map(|piece| piece.place.len()).sum();
        (in_use + AFTER_FACTOR + self.problem.layout().attachment.on_wire) as u64
    }

    /// Takes the sent part of a record or a message from the front of `stored`.
    fn take_sent(&self, stored: &mut &[f64], numbers: &mut [f64]) -> Option<()> {
        if let Some(restart) = self.restart {
            numbers[restart] = STALE;
        }
        let whole = *stored;
        spread(stored, &self.sent, numbers)?;
        if let Some(shared) = &self.shared {
            let up_to_weight = self.sent.iter().filter(|piece| piece.place.end <= shared.end);
            let weight = whole[up_to_weight.map(|piece| piece.stored_len).sum::<usize>() - 1];
            numbers[shared.clone()].scale(1.0 / weight);
            numbers[shared.end] = NEVER;
        }
        Some(())
    }

    /// Takes the record of `agent` from the front of `stored`, and returns today's, or `None` if there are too few numbers.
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
            for link in outgoing.chain(incoming) {
                // A link's total is the last that the agent keeps for it.
                spread(stored, &self.total, &mut record[link.end - layout.attachment.len..link.end])?;
            }
        }
        spread(stored, &self.kept, &mut record[kept_start..])?;
        Some(record)
    }

    /// Returns today's form of a queue, or `None` if the queue cannot be that of `agent`.
    pub fn queue(&self, agent: usize, stored: &DelayQueue) -> Option<DelayQueue> {
        let graph = &self.problem.network.graph;
        let layout = self.problem.layout();
        let stored_len = self.sent.iter().chain(&self.total).map(|piece| piece.stored_len).sum();
        let convert = |_sender: usize, mut stored: &[f64]| {
            let mut message = vec![0.0; layout.message_len()];
            self.take_sent(&mut stored, &mut message).expect("the queue holds whole messages");
            spread(&mut stored, &self.total, &mut message[layout.sent_len..]).expect("the queue holds whole messages");
            message
        };
        (agent < graph.agents() && stored.fits(graph, agent, stored_len)).then(|| stored.converted(stored_len, convert))
    }
}
