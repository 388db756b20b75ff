//! Holds the delayed messages to one agent until the round in which they arrive.

use serde::{Deserialize, Serialize};

use crate::network::{Graph, OpenArc};

/// A header has the due round, the round of sending, the sender, the arc and the weight.
const HEADER: usize = 5;

/// The queue is an array of numbers, in which each message follows its header. Checkpoints store it as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DelayQueue(Vec<f64>);

struct Delayed<'a> {
    due: u64,
    sent: u64,
    arc: OpenArc,
    message: &'a [f64],
}

impl<'a> Delayed<'a> {
    fn of(entry: &'a [f64]) -> Self {
        let arc = OpenArc { from: entry[2] as u32, arc: entry[3] as u32, weight: entry[4] };
        Delayed { due: entry[0] as u64, sent: entry[1] as u64, arc, message: &entry[HEADER..] }
    }

    /// It is not if it arrived earlier, or is left from a failed attempt at `round`.
    fn is_on_its_way_at_start_of(&self, round: u64) -> bool {
        self.due >= round && self.sent < round
    }
}

impl DelayQueue {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn entries(&self, message_len: usize) -> impl Iterator<Item = Delayed<'_>> {
        self.0.chunks_exact(HEADER + message_len).map(Delayed::of)
    }

    /// Says whether it holds whole messages, on arcs that lead to `agent`.
    pub fn fits(&self, graph: &Graph, agent: usize, message_len: usize) -> bool {
        let is_known = |Delayed { arc, .. }: Delayed| {
            graph.in_arcs(agent).contains(&(arc.arc as usize)) && graph.sender(arc.arc as usize) == arc.from as usize
        };
        self.0.len().is_multiple_of(HEADER + message_len) && self.entries(message_len).all(is_known)
    }

    /// Lists the due round and the arc of each message that is on its way after `round`.
    pub(crate) fn in_flight(&self, round: u64, message_len: usize) -> impl Iterator<Item = (u64, u32)> {
        let waiting = self.entries(message_len).filter(move |entry| entry.is_on_its_way_at_start_of(round + 1));
        waiting.map(|entry| (entry.due, entry.arc.arc))
    }

    /// Returns the same messages in another layout. `convert` gets a message's sender and numbers.
    pub(crate) fn converted(&self, message_len: usize, convert: impl Fn(usize, &[f64]) -> Vec<f64>) -> DelayQueue {
        let mut queue = DelayQueue::default();
        for Delayed { due, sent, arc, message } in self.entries(message_len) {
            queue.hold(due, sent, arc, &convert(arc.from as usize, message));
        }
        queue
    }

    /// Drops the messages that have arrived, and those of a failed attempt at `round`. Until then they are kept, so that
    /// the round before can still be saved.
    #[inline]
    pub fn begin_round(&mut self, round: u64, message_len: usize) {
        if self.is_empty() {
            return;
        }
        let len = HEADER + message_len;
        let mut kept = 0;
        for start in (0..self.0.len()).step_by(len) {
            if Delayed::of(&self.0[start..]).is_on_its_way_at_start_of(round) {
                self.0.copy_within(start..start + len, kept);
                kept += len;
            }
        }
        self.0.truncate(kept);
    }

    pub(super) fn hold(&mut self, due: u64, sent: u64, arc: OpenArc, message: &[f64]) {
        self.0.extend([due as f64, sent as f64, arc.from.into(), arc.arc.into(), arc.weight]);
        self.0.extend(message);
    }

    /// Lists the messages that arrive in `round`, oldest first, each with its round of sending.
    pub(super) fn due(&self, round: u64, message_len: usize) -> impl Iterator<Item = (u64, OpenArc, &[f64])> {
        self.entries(message_len)
            .filter(move |entry| entry.due == round)
            .map(|entry| (entry.sent, entry.arc, entry.message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_that_is_tried_again_finds_the_queue_as_it_was() {
        let mut queue = DelayQueue::default();
        for (due, sent) in [(4, 1), (5, 2), (7, 3), (5, 4), (6, 5)] {
            queue.hold(due, sent, OpenArc::default(), &[sent as f64]);
        }
        assert_eq!(queue.in_flight(4, 1).map(|(due, _)| due).collect::<Vec<_>>(), [5, 7, 5]);
        queue.begin_round(5, 1);
        assert_eq!(queue.due(5, 1).map(|(_, _, message)| message[0]).collect::<Vec<_>>(), [2.0, 4.0]);
        assert_eq!(queue.due(6, 1).count(), 0);
    }
}
