//! The messages that reached one agent in one round, and their weighted mean.

use multiversion::multiversion;

use crate::network::{Expected, OpenArc};
use crate::vector;

#[derive(Clone, Copy)]
enum Contents<'a> {
    /// Each where it lies. It may be followed by other numbers.
    InPlace(&'a [&'a [f64]]),
    Copied {
        numbers: &'a [f64],
        message_len: usize,
    },
}

#[derive(Clone, Copy)]
pub struct Inbox<'a> {
    /// The weights are as the scheduler planned them; [`Inbox::weights`] makes up for what is missing or late.
    own_weight: f64,
    /// The open arcs, and those on which a message arrived.
    expected_arcs: &'a [OpenArc],
    arcs: &'a [OpenArc],
    contents: Contents<'a>,
    /// The messages are those of the round's open links, so the weights add up to 1.
    is_as_planned: bool,
}

/// Turns `sum` into `own_weight × sum + Σ weight × values`, and returns the sum of the weights.
#[inline(always)]
pub fn weighted_sum<'a>(sum: &mut [f64], own_weight: f64, others: impl Iterator<Item = (f64, &'a [f64])>) -> f64 {
    vector::scale(sum, own_weight);
    let mut total = own_weight;
    for (weight, values) in others {
        vector::add_scaled(sum, weight, values);
        total += weight;
    }
    total
}

/// Whether just the expected messages have `arrived`, if so many of them are `late`.
#[inline]
fn is_as_planned(expected: Expected, arrived: usize, late: usize) -> bool {
    late == 0 && arrived == expected.arcs.len()
}

impl<'a> Inbox<'a> {
    /// The inbox of an agent that got just what it `expected`: one of `messages` on each open arc.
    #[inline]
    pub fn as_expected(expected: Expected<'a>, messages: &'a [&'a [f64]]) -> Self {
        Inbox::of_arrivals(expected, expected.arcs, 0, messages)
    }

    /// The inbox of an agent that got `messages` on `arcs`, of which the first `late` are from earlier rounds.
    #[inline]
    pub fn of_arrivals(expected: Expected<'a>, arcs: &'a [OpenArc], late: usize, messages: &'a [&'a [f64]]) -> Self {
        let is_as_planned = is_as_planned(expected, arcs.len(), late);
        Inbox {
            own_weight: expected.own_weight,
            expected_arcs: expected.arcs,
            arcs,
            contents: Contents::InPlace(messages),
            is_as_planned,
        }
    }

    pub(crate) fn empty() -> Self {
        Inbox::as_expected(Expected { own_weight: 1.0, arcs: &[] }, &[])
    }

    /// The arcs into the agent that are open in this round, whether or not their messages arrived.
    pub(crate) fn expected_arcs(&self) -> &'a [OpenArc] {
        self.expected_arcs
    }

    /// Whether no message is missing or late.
    pub(crate) fn is_as_planned(&self) -> bool {
        self.is_as_planned
    }

    /// Each message's arc and numbers: its sender's sent fields, then any attachment.
    #[inline(always)]
    pub(crate) fn messages(self) -> impl ExactSizeIterator<Item = (&'a OpenArc, &'a [f64])> {
        self.arcs.iter().enumerate().map(move |(index, arc)| (arc, self.numbers(index)))
    }

    #[inline(always)]
    fn numbers(&self, message: usize) -> &'a [f64] {
        match self.contents {
            Contents::InPlace(records) => records[message],
            Contents::Copied { numbers, message_len } => &numbers[message * message_len..][..message_len],
        }
    }

    fn total_weight(&self) -> f64 {
        self.arcs.iter().fold(self.own_weight, |total, arc| total + arc.weight)
    }

    /// The agent's own weight, and the factor on each arc's, such that together they add up to 1.
    pub(crate) fn weights(self) -> (f64, f64) {
        let total = self.total_weight();
        if self.is_as_planned {
            (self.own_weight, 1.0)
        } else if total > 0.0 {
            (self.own_weight / total, 1.0 / total)
        } else {
            (1.0, 0.0)
        }
    }

    /// Replaces the agent's `own` numbers, which begin at `start` of a message, by their weighted mean.
    #[inline(always)]
    pub(crate) fn average(&self, own: &mut [f64], start: usize) {
        average(self, own, start);
    }
}

/// It has the bits of [`weighted_sum`], but takes in two messages in each pass.
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn average(inbox: &Inbox, own: &mut [f64], start: usize) {
    if inbox.arcs.is_empty() && inbox.own_weight <= 0.0 {
        return;
    }
    let mut factor = inbox.own_weight;
    for (pair, arcs) in inbox.arcs.chunks(2).enumerate() {
        let (first, first_weight) = (&inbox.numbers(2 * pair)[start..], arcs[0].weight);
        if let Some(&OpenArc { weight: second_weight, .. }) = arcs.get(1) {
            let second = &inbox.numbers(2 * pair + 1)[start..];
            vector::update_from_two(own, first, second, |own, a, b| {
                own * factor + first_weight * a + second_weight * b
            });
        } else {
            vector::update(own, first, |own, a| own * factor + first_weight * a);
        }
        factor = 1.0;
    }
    if factor != 1.0 {
        vector::scale(own, factor);
    }
    if !inbox.is_as_planned {
        vector::scale(own, 1.0 / inbox.total_weight());
    }
}

/// The storage of an inbox whose messages are copies.
#[derive(Default)]
pub struct CopiedMessages {
    own_weight: f64,
    message_len: usize,
    expected_arcs: Vec<OpenArc>,
    arcs: Vec<OpenArc>,
    numbers: Vec<f64>,
    is_as_planned: bool,
}

impl CopiedMessages {
    pub(crate) fn of(inbox: Inbox, message_len: usize) -> Self {
        let Inbox { own_weight, is_as_planned, .. } = inbox;
        let mut numbers = Vec::with_capacity(inbox.arcs.len() * message_len);
        for (_, message) in inbox.messages() {
            numbers.extend_from_slice(&message[..message_len]);
        }
        CopiedMessages {
            own_weight,
            message_len,
            expected_arcs: inbox.expected_arcs.to_vec(),
            arcs: inbox.arcs.to_vec(),
            numbers,
            is_as_planned,
        }
    }

    pub(crate) fn messages_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.numbers.chunks_exact_mut(self.message_len)
    }

    pub(super) fn clear(&mut self, message_len: usize) {
        self.message_len = message_len;
        self.arcs.clear();
        self.numbers.clear();
    }

    pub(super) fn push(&mut self, arc: OpenArc, message: &[f64]) {
        self.arcs.push(arc);
        self.numbers.extend_from_slice(message);
    }

    /// All messages are in, of which the first `late` are from earlier rounds.
    pub(super) fn close(&mut self, expected: Expected, late: usize) {
        self.own_weight = expected.own_weight;
        expected.arcs.clone_into(&mut self.expected_arcs);
        self.is_as_planned = is_as_planned(expected, self.arcs.len(), late);
    }

    #[inline]
    pub(crate) fn inbox(&self) -> Inbox<'_> {
        let contents = Contents::Copied { numbers: &self.numbers, message_len: self.message_len };
        Inbox {
            own_weight: self.own_weight,
            expected_arcs: &self.expected_arcs,
            arcs: &self.arcs,
            contents,
            is_as_planned: self.is_as_planned,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_that_are_left_after_a_loss_add_up_to_one() {
        let arcs = [OpenArc { from: 1, arc: 0, weight: 0.375 }, OpenArc { from: 2, arc: 1, weight: 0.5 }];
        let inbox = Inbox::of_arrivals(Expected { own_weight: 0.125, arcs: &arcs }, &arcs[..1], 0, &[&[0.0, 8.0]]);
        let mut own = [4.0];
        inbox.average(&mut own, 1);
        assert_eq!(own, [7.0]);
        assert_eq!(inbox.weights(), (0.25, 2.0));
    }

    /// A trace leaves out mixed points, and its reader works them out again with `weighted_sum`.
    #[test]
    fn the_average_has_the_bits_of_the_weighted_sum() {
        let record = |agent: u32| (1..=7).map(|i| libm::sin(f64::from(7 * agent + i))).collect::<Vec<f64>>();
        for count in 0..6 {
            let arcs: Vec<_> =
                (1..=count).map(|from| OpenArc { from, arc: 0, weight: 0.3 / f64::from(from) }).collect();
            let records: Vec<_> = (1..=count).map(record).collect();
            let senders: Vec<&[f64]> = records.iter().map(Vec::as_slice).collect();
            let [mut average, mut sum] = [record(0), record(0)];
            Inbox::as_expected(Expected { own_weight: 0.3, arcs: &arcs }, &senders).average(&mut average, 0);
            weighted_sum(&mut sum, 0.3, arcs.iter().map(|arc| arc.weight).zip(senders.iter().copied()));
            assert_eq!(average, sum);
        }
    }
}
