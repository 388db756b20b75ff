//! The messages that reached one agent in one round, and their weighted mean.

use multiversion::multiversion;

use crate::network::OpenArc;
use crate::vector;

#[derive(Clone, Copy)]
enum Contents<'a> {
    /// The senders' own records.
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

impl<'a> Inbox<'a> {
    #[inline(always)]
    pub(super) fn in_place(own_weight: f64, arcs: &'a [OpenArc], records: &'a [&'a [f64]]) -> Self {
        Inbox { own_weight, arcs, contents: Contents::InPlace(records), is_as_planned: true }
    }

    pub(crate) fn empty() -> Self {
        Inbox {
            own_weight: 1.0,
            arcs: &[],
            contents: Contents::Copied { numbers: &[], message_len: 0 },
            is_as_planned: true,
        }
    }

    /// Each message's arc and numbers: its sender's sent fields, then any total of the link.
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
    arcs: Vec<OpenArc>,
    numbers: Vec<f64>,
    pub(super) is_as_planned: bool,
}

impl CopiedMessages {
    pub(crate) fn of(inbox: Inbox, message_len: usize) -> Self {
        let mut copies = CopiedMessages::default();
        copies.reset(inbox.own_weight, message_len);
        copies.is_as_planned = inbox.is_as_planned;
        inbox.messages().for_each(|(arc, numbers)| copies.push(*arc, &numbers[..message_len]));
        copies
    }

    #[inline]
    pub(super) fn reset(&mut self, own_weight: f64, message_len: usize) {
        self.own_weight = own_weight;
        self.message_len = message_len;
        self.arcs.clear();
        self.numbers.clear();
        self.is_as_planned = true;
    }

    #[inline]
    pub(super) fn push(&mut self, arc: OpenArc, message: &[f64]) {
        self.arcs.push(arc);
        self.numbers.extend_from_slice(message);
    }

    /// Adds a message, for the caller to fill.
    #[inline]
    pub(super) fn push_zeros(&mut self, arc: OpenArc) -> &mut [f64] {
        let start = self.numbers.len();
        self.arcs.push(arc);
        self.numbers.resize(start + self.message_len, 0.0);
        &mut self.numbers[start..]
    }

    pub(super) fn pop(&mut self) {
        self.arcs.pop();
        self.numbers.truncate(self.arcs.len() * self.message_len);
    }

    #[inline]
    pub(crate) fn inbox(&self) -> Inbox<'_> {
        let contents = Contents::Copied { numbers: &self.numbers, message_len: self.message_len };
        Inbox { own_weight: self.own_weight, arcs: &self.arcs, contents, is_as_planned: self.is_as_planned }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_that_are_left_after_a_loss_add_up_to_one() {
        let mut copies = CopiedMessages::default();
        copies.reset(0.125, 2);
        copies.push(OpenArc { from: 1, arc: 0, weight: 0.375 }, &[0.0, 8.0]);
        copies.is_as_planned = false;
        let mut own = [4.0];
        copies.inbox().average(&mut own, 1);
        assert_eq!(own, [7.0]);
        assert_eq!(copies.inbox().weights(), (0.25, 2.0));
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
            Inbox::in_place(0.3, &arcs, &senders).average(&mut average, 0);
            weighted_sum(&mut sum, 0.3, arcs.iter().map(|arc| arc.weight).zip(senders.iter().copied()));
            assert_eq!(average, sum);
        }
    }
}
