//! The messages that reached one agent in one round, and their weighted mean.

use smallvec::SmallVec;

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
    /// This weight and those of the arcs are as the scheduler planned them, before any message went missing. It
    /// includes the weights of the messages that were withheld.
    planned_own_weight: f64,
    /// These arcs into the agent are open in this round.
    expected_arcs: &'a [OpenArc],
    /// A message arrived on each of these.
    arcs: &'a [OpenArc],
    contents: Contents<'a>,
    /// The late messages come first, and were under way for so many rounds.
    ages: &'a [u64],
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
    /// It was under way for this many rounds.
    pub age: u64,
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

/// An inbox with more messages than this needs an allocation to list them.
const FEW_MESSAGES: usize = 8;

/// This lists what has reached an agent in one round, apart from the messages' numbers.
#[derive(Default)]
pub struct Arrivals {
    own_weight: f64,
    arcs: SmallVec<[OpenArc; FEW_MESSAGES]>,
    /// These are the ages of the late messages.
    ages: Vec<u64>,
    silences: usize,
}

impl Arrivals {
    #[inline]
    pub fn new(expected: Expected) -> Self {
        Arrivals { own_weight: expected.own_weight, ..Arrivals::default() }
    }

    /// Notes a message that was under way for `age` rounds. Late ones must come first.
    #[inline]
    pub fn add_message(&mut self, arc: OpenArc, age: u64) {
        self.arcs.push(arc);
        if age > 0 {
            self.ages.push(age);
        }
    }

    /// Notes that the sender on this open arc withheld its message, whose weight then goes to the agent's own.
    pub fn add_silence(&mut self, arc: OpenArc) {
        self.own_weight += arc.weight;
        self.silences += 1;
    }

    /// Returns the inbox, given the numbers of each message that was noted.
    #[inline]
    pub fn inbox<'a>(&'a self, expected_arcs: &'a [OpenArc], messages: &'a [&'a [f64]]) -> Inbox<'a> {
        self.inbox_of(expected_arcs, Contents::InPlace(messages))
    }

    #[inline]
    fn inbox_of<'a>(&'a self, expected_arcs: &'a [OpenArc], contents: Contents<'a>) -> Inbox<'a> {
        Inbox {
            planned_own_weight: self.own_weight,
            expected_arcs,
            arcs: &self.arcs,
            contents,
            ages: &self.ages,
            is_as_planned: self.ages.is_empty() && self.arcs.len() + self.silences == expected_arcs.len(),
        }
    }
}

impl<'a> Inbox<'a> {
    /// Makes the inbox of an agent that got just what it `expected`: one of `messages` on each open arc.
    #[inline]
    pub fn as_expected(expected: Expected<'a>, messages: &'a [&'a [f64]]) -> Self {
        Inbox {
            planned_own_weight: expected.own_weight,
            expected_arcs: expected.arcs,
            arcs: expected.arcs,
            contents: Contents::InPlace(messages),
            ages: &[],
            is_as_planned: true,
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
            age: self.ages.get(index).copied().unwrap_or(0),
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
    arrivals: Arrivals,
    expected_arcs: Vec<OpenArc>,
    message_len: usize,
    numbers: Vec<f64>,
}

impl CopiedMessages {
    pub(crate) fn of(inbox: Inbox, message_len: usize) -> Self {
        let mut copies = CopiedMessages::default();
        copies.copy_from(inbox, message_len);
        copies
    }

    /// Makes it a copy of `inbox`, in the memory that it has.
    pub fn copy_from(&mut self, inbox: Inbox, message_len: usize) {
        self.begin(Expected { own_weight: inbox.planned_own_weight, arcs: inbox.expected_arcs }, message_len);
        self.numbers.reserve(inbox.arcs.len() * message_len);
        for message in inbox.messages() {
            self.numbers.extend_from_slice(&message.numbers[..message_len]);
        }
        self.arrivals.arcs.extend_from_slice(inbox.arcs);
        self.arrivals.ages.extend_from_slice(inbox.ages);
        // The silences matter only as to whether they make up for all the messages that are not there.
        self.arrivals.silences = if inbox.is_as_planned { inbox.expected_arcs.len() - inbox.arcs.len() } else { 0 };
    }

    pub(crate) fn messages_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.numbers.chunks_exact_mut(self.message_len)
    }

    /// Empties it for the next agent, and keeps its memory.
    pub(super) fn begin(&mut self, expected: Expected, message_len: usize) {
        self.arrivals.own_weight = expected.own_weight;
        self.arrivals.arcs.clear();
        self.arrivals.ages.clear();
        self.arrivals.silences = 0;
        expected.arcs.clone_into(&mut self.expected_arcs);
        self.message_len = message_len;
        self.numbers.clear();
    }

    /// Adds a message, or a silence if it is empty.
    #[inline]
    pub(super) fn push(&mut self, arc: OpenArc, age: u64, message: &[f64]) {
        if message.is_empty() {
            self.arrivals.add_silence(arc);
        } else {
            self.arrivals.add_message(arc, age);
            self.numbers.extend_from_slice(message);
        }
    }

    #[inline]
    pub fn inbox(&self) -> Inbox<'_> {
        let contents = Contents::Copied { numbers: &self.numbers, message_len: self.message_len };
        self.arrivals.inbox_of(&self.expected_arcs, contents)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ARCS: [OpenArc; 2] = [OpenArc { from: 1, arc: 0, weight: 0.375 }, OpenArc { from: 2, arc: 1, weight: 0.5 }];

    fn after_first_message() -> Arrivals {
        let mut arrivals = Arrivals::new(Expected { own_weight: 0.125, arcs: &ARCS });
        arrivals.add_message(ARCS[0], 0);
        arrivals
    }

    /// Returns the agent's own weight, that of the first message, and the mean of its own 4 and that message's 8.
    fn weights_and_mean(arrivals: &Arrivals) -> [f64; 3] {
        let inbox = arrivals.inbox(&ARCS, &[&[0.0, 8.0]]);
        let mut own = [4.0];
        inbox.average(&mut own, 1);
        assert_eq!(CopiedMessages::of(inbox, 2).inbox().own_weight(), inbox.own_weight());
        [inbox.own_weight(), inbox.messages().next().unwrap().weight, own[0]]
    }

    #[test]
    fn the_weights_that_are_left_after_a_loss_add_up_to_one() {
        assert_eq!(weights_and_mean(&after_first_message()), [0.25, 0.75, 7.0]);
    }

    #[test]
    fn the_weight_of_a_withheld_message_goes_to_the_agent_alone() {
        let mut arrivals = after_first_message();
        arrivals.add_silence(ARCS[1]);
        assert_eq!(weights_and_mean(&arrivals), [0.625, 0.375, 5.5]);
    }
}
