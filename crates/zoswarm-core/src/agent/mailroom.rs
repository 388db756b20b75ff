//! Messages on their way to one agent, held until the round in which they arrive.

use serde::{Deserialize, Serialize};

use crate::network::OpenArc;

/// The due round, the round of sending, the sender, the arc and the weight.
const HEADER: usize = 5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mailroom(Vec<f64>);

impl Mailroom {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it holds whole messages, on arcs that lead to `agent`.
    pub fn fits(&self, problem: &crate::Problem, agent: usize) -> bool {
        let (graph, entries) = (&problem.network.graph, self.0.chunks_exact(HEADER + problem.layout.message_len()));
        let is_known = |entry: &[f64]| {
            graph.in_arcs(agent).contains(&(entry[3] as usize)) && graph.sender(entry[3] as usize) == entry[2] as usize
        };
        entries.remainder().is_empty() && entries.into_iter().all(is_known)
    }

    /// Drops what arrived before `round`, and what a failed attempt at `round` left.
    pub(super) fn tidy(&mut self, round: u64, message_len: usize) {
        let (len, mut kept) = (HEADER + message_len, 0);
        for start in (0..self.0.len() / len).map(|index| index * len) {
            if self.0[start] >= round as f64 && self.0[start + 1] < round as f64 {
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

    /// The messages that arrive in `round`, oldest first, each with its round of sending.
    pub(super) fn due(&self, round: u64, message_len: usize) -> impl Iterator<Item = (u64, OpenArc, &[f64])> {
        self.0.chunks_exact(HEADER + message_len).filter(move |entry| entry[0] == round as f64).map(|entry| {
            (
                entry[1] as u64,
                OpenArc { from: entry[2] as u32, arc: entry[3] as u32, weight: entry[4] },
                &entry[HEADER..],
            )
        })
    }
}
