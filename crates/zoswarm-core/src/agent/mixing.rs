//! The first half of a round: an agent takes in what its neighbours sent.

use rand::RngExt;

use super::round::Turn;
use super::{Mailroom, push_sum};
use crate::Noise;
use crate::network::{Fate, Fault, OpenArc};
use crate::vector::{self, Scratch};

/// How an engine shows an agent its neighbours' records of the round before.
pub trait Post {
    /// Calls `read` with at least the public part of the record of `arc`'s sender.
    fn read(&self, arc: &OpenArc, read: impl FnOnce(&[f64]));
}

/// A message as its receiver met it, for the trace.
#[derive(Clone, Copy, Debug)]
pub struct Heard {
    pub arc: OpenArc,
    pub fate: Fate,
    /// Earlier than the current round where a delayed message arrives.
    pub sent: u64,
    /// The last rule that changed its value.
    pub distorted_by: Option<u16>,
}

/// What a traced agent heard in one round, with one state for each message.
#[derive(Default)]
pub struct Hearing {
    pub wanted: bool,
    pub messages: Vec<Heard>,
    pub values: Vec<f64>,
}

impl Hearing {
    #[inline(never)]
    fn note(&mut self, heard: Heard, state: &[f64]) {
        self.messages.push(heard);
        self.values.extend(state);
    }
}

/// The weighted mean of the mixed parts, where every message arrives at once and intact.
#[inline(always)]
pub(super) fn average(turn: &Turn, post: &impl Post, mixed: &mut [f64]) {
    let links = &*turn.plan.traffic.links;
    let own = links.own_weights[turn.agent];
    vector::update(mixed, turn.previous, |_, value| own * value);
    for arc in &links.arcs[links.incoming(turn.agent)] {
        post.read(
            arc,
            #[inline(always)]
            |record| vector::add_scaled(mixed, arc.weight, record),
        );
    }
}

/// Mixing under any fault and any rule. It gives the bits of [`average`] where that applies.
/// Returns the agent's mass, which is 1 without push-sum.
#[inline(never)]
pub(super) fn receive(
    turn: &Turn,
    post: &impl Post,
    next: &mut [f64],
    mailroom: &mut Mailroom,
    hearing: &mut Hearing,
    scratch: &mut Scratch,
) -> f64 {
    let (layout, traffic) = (&turn.problem.layout, &turn.plan.traffic);
    let (round, own) = (traffic.round, traffic.links.own_weights[turn.agent]);
    let (mixed, rest) = next.split_at_mut(layout.mixed_len());
    vector::update(mixed, turn.previous, |_, value| own * value);
    mailroom.tidy(round, layout.message_len());
    scratch.with(layout.message_len() + layout.width, |buffer, _| {
        let (message, pull) = buffer.split_at_mut(layout.message_len());
        let mut account = (layout.total > 0).then(|| push_sum::Account::open(turn, rest, pull));
        let (mut weight, mut complete) = (own, true);
        let mut absorb = |arc: &OpenArc, message: &[f64]| {
            vector::add_scaled(mixed, arc.weight, message);
            weight += arc.weight;
            account.iter_mut().for_each(|account| account.credit(arc, &message[layout.mixed_len()..]));
        };
        for (sent, arc, message) in mailroom.due(round, layout.message_len()) {
            complete = false;
            absorb(&arc, message);
            if hearing.wanted {
                hearing
                    .note(Heard { arc, fate: Fate::Delivered, sent, distorted_by: None }, &message[..layout.dimension]);
            }
        }
        for position in traffic.links.incoming(turn.agent) {
            let (arc, fate) = (traffic.links.arcs[position], traffic.fate(position));
            post.read(&arc, |record| {
                message[..layout.mixed_len()].copy_from_slice(&record[..layout.mixed_len()]);
                if layout.total > 0 {
                    push_sum::total_sent(turn, &arc, record, &mut message[layout.mixed_len()..]);
                }
            });
            let distorted_by = distort(turn, &arc, message);
            match fate {
                Fate::Delivered => absorb(&arc, message),
                Fate::Delayed { rounds, .. } => mailroom.hold(round + u64::from(rounds), round, arc, message),
                Fate::Lost { .. } => {}
            }
            complete &= fate == Fate::Delivered;
            if hearing.wanted {
                hearing.note(Heard { arc, fate, sent: round, distorted_by }, &message[..layout.dimension]);
            }
        }
        if weight <= 0.0 {
            mixed.copy_from_slice(&turn.previous[..layout.mixed_len()]);
        } else if !complete {
            vector::scale(mixed, 1.0 / weight);
        }
        account.map_or(1.0, |account| account.close(&mut mixed[..layout.width]))
    })
}

/// Applies the channel's faults to the state, and to push-sum's total of states.
fn distort(turn: &Turn, arc: &OpenArc, message: &mut [f64]) -> Option<u16> {
    let (network, layout, mut last) = (&turn.problem.network, &turn.problem.layout, None);
    for &(index, key) in &turn.plan.traffic.distortions {
        let rule = &network.faults[index];
        if !rule.touches(network.graph.link_of(arc.arc as usize), arc.from as usize) {
            continue;
        }
        last = Some(index as u16);
        let mut stream = key.child(arc.arc.into()).stream();
        let (mixed, total) = message.split_at_mut(layout.mixed_len());
        for value in mixed[..layout.dimension].iter_mut().chain(total.iter_mut().take(layout.dimension)) {
            match rule.fault {
                Fault::Quantize { step, stochastic: true } => {
                    *value = (*value / step + stream.random::<f64>()).floor() * step
                }
                Fault::Quantize { step, .. } => *value = (*value / step).round() * step,
                Fault::ChannelNoise { std } => *value += std * Noise::Gaussian.draw(&mut stream),
                _ => {}
            }
        }
    }
    last
}
