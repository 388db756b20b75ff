//! The messages that reached one agent in one round, and their weighted mean.

use crate::network::{Expected, OpenArc};
use crate::vector::Arithmetic;

/// Says where the numbers of an inbox's messages are.
#[derive(Clone, Copy)]
enum Contents<'a> {
    /// Each message is read where its sender left it, and may be followed by other numbers there.
    InPlace(&'a [&'a [f64]]),
    /// The messages have been copied, one after another.
    Copied { numbers: &'a [f64], message_len: usize },
}

/// The messages that reached one agent in one round.
#[derive(Clone, Copy)]
pub struct Inbox<'a> {
    /// This weight and those of the arcs are as the scheduler planned them, before any message went missing.
    planned_own_weight: f64,
    /// These arcs into the agent are open in this round.
    expected_arcs: &'a [OpenArc],
    /// A message arrived on each of these.
    arcs: &'a [OpenArc],
    contents: Contents<'a>,
    /// No message is missing or late, so the planned weights add up to 1.
    is_as_planned: bool,
}

/// One message of an inbox.
#[derive(Clone, Copy)]
pub(crate) struct Received<'a> {
    pub sender: u32,
    /// This is the graph's number for the arc that it came on.
    pub arc: u32,
    /// The weights of all messages and [`Inbox::own_weight`] add up to 1.
    pub weight: f64,
    /// These begin with the sender's sent fields, in the same places as the receiver's own.
    pub numbers: &'a [f64],
}

/// Turns `sum` into `own_weight × sum + Σ weight × values`, and returns the sum of the weights.
pub fn weighted_sum<'a>(sum: &mut [f64], own_weight: f64, mut others: impl Iterator<Item = (f64, &'a [f64])>) -> f64 {
    let len = sum.len();
    let mut total = own_weight;
    // This is what `sum` has yet to be multiplied by.
    let mut factor = own_weight;
    // Each pass takes in two messages, which halves the reading and writing of `sum`.
    while let Some((weight, values)) = others.next() {
        total += weight;
        if let Some((next_weight, next_values)) = others.next() {
            total += next_weight;
            let add_two = move |sum: f64, a: f64, b: f64| sum * factor + weight * a + next_weight * b;
            sum.update_from_two(&values[..len], &next_values[..len], add_two);
        } else {
            sum.update(&values[..len], move |sum, a| sum * factor + weight * a);
        }
        factor = 1.0;
    }
    if factor != 1.0 {
        sum.scale(factor);
    }
    total
}

/// Says whether just the expected messages have `arrived`, if so many of them are `late`.
#[inline]
fn is_as_planned(expected: Expected, arrived: usize, late: usize) -> bool {
    late == 0 && arrived == expected.arcs.len()
}

impl<'a> Inbox<'a> {
    /// Makes the inbox of an agent that got just what it `expected`: one of `messages` on each open arc.
    #[inline]
    pub fn as_expected(expected: Expected<'a>, messages: &'a [&'a [f64]]) -> Self {
        Inbox::of_arrivals(expected, expected.arcs, 0, messages)
    }

    /// Makes the inbox of an agent that got `messages` on `arcs`, of which the first `late` are from earlier rounds.
    #[inline]
    pub fn of_arrivals(expected: Expected<'a>, arcs: &'a [OpenArc], late: usize, messages: &'a [&'a [f64]]) -> Self {
        let is_as_planned = is_as_planned(expected, arcs.len(), late);
        Inbox {
            planned_own_weight: expected.own_weight,
            expected_arcs: expected.arcs,
            arcs,
            contents: Contents::InPlace(messages),
            is_as_planned,
        }
    }

    pub(crate) fn empty() -> Self {
        Inbox::as_expected(Expected { own_weight: 1.0, arcs: &[] }, &[])
    }

    /// Returns the arcs into the agent that are open in this round, whether or not their messages arrived.
    pub(crate) fn expected_arcs(&self) -> &'a [OpenArc] {
        self.expected_arcs
    }

    /// Says whether no message is missing or late.
    pub(crate) fn is_as_planned(&self) -> bool {
        self.is_as_planned
    }

    /// Lists the messages: late ones first, and then this round's by sender.
    pub(crate) fn messages(self) -> impl ExactSizeIterator<Item = Received<'a>> {
        let rescaling = self.rescaling();
        self.arcs.iter().enumerate().map(move |(index, arc)| Received {
            sender: arc.from,
            arc: arc.arc,
            weight: rescaling * arc.weight,
            numbers: self.numbers(index),
        })
    }

    /// Returns what the agent's own value weighs beside the messages.
    pub(crate) fn own_weight(&self) -> f64 {
        let total = self.total_weight();
        if self.is_as_planned {
            self.planned_own_weight
        } else if total > 0.0 {
            self.planned_own_weight / total
        } else {
            1.0
        }
    }

    /// Replaces the agent's `own` numbers by their weighted mean with the same numbers of each message, where those
    /// begin at `start`.
    pub(crate) fn average(&self, own: &mut [f64], start: usize) {
        if self.arcs.is_empty() && self.planned_own_weight <= 0.0 {
            return;
        }
        let others = self.arcs.iter().enumerate().map(|(index, arc)| (arc.weight, &self.numbers(index)[start..]));
        let total = weighted_sum(own, self.planned_own_weight, others);
        if !self.is_as_planned {
            own.scale(1.0 / total);
        }
    }

    fn numbers(&self, message: usize) -> &'a [f64] {
        match self.contents {
            Contents::InPlace(records) => records[message],
            Contents::Copied { numbers, message_len } => &numbers[message * message_len..][..message_len],
        }
    }

    fn total_weight(&self) -> f64 {
        self.arcs.iter().fold(self.planned_own_weight, |total, arc| total + arc.weight)
    }

    /// Returns the factor on the planned weights that makes up for missing and late messages.
    fn rescaling(&self) -> f64 {
        if self.is_as_planned {
            return 1.0;
        }
        let total = self.total_weight();
        if total > 0.0 { 1.0 / total } else { 0.0 }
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
        let Inbox { planned_own_weight: own_weight, is_as_planned, .. } = inbox;
        let mut numbers = Vec::with_capacity(inbox.arcs.len() * message_len);
        for message in inbox.messages() {
            numbers.extend_from_slice(&message.numbers[..message_len]);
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

    /// Ends the round's messages, of which the first `late` are from earlier rounds.
    pub(super) fn close(&mut self, expected: Expected, late: usize) {
        self.own_weight = expected.own_weight;
        expected.arcs.clone_into(&mut self.expected_arcs);
        self.is_as_planned = is_as_planned(expected, self.arcs.len(), late);
    }

    #[inline]
    pub(crate) fn inbox(&self) -> Inbox<'_> {
        let contents = Contents::Copied { numbers: &self.numbers, message_len: self.message_len };
        Inbox {
            planned_own_weight: self.own_weight,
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
        assert_eq!((inbox.own_weight(), inbox.messages().next().unwrap().weight), (0.25, 0.75));
    }
}
