//! [`Traffic`] says which messages are sent in one round, and what becomes of them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::graph::{Graph, Link};
use super::links::OpenLinks;
use crate::random::Key;

/// A fate says what becomes of a message. `fault` is the number of the responsible fault, counting from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Delivered,
    Lost {
        fault: u16,
    },
    Delayed {
        fault: u16,
        rounds: u32,
    },
    /// Its sender chose not to send it. No plan has this fate, since a plan never depends on an agent.
    Withheld,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MessageCounts {
    pub sent: u64,
    pub delivered: u64,
    pub lost: u64,
    pub in_flight: u64,
    /// These are not among those sent.
    #[serde(default)]
    pub withheld: u64,
    /// The messages that were sent had this many numbers in all.
    #[serde(default)]
    pub numbers: u64,
}

/// The traffic of a round holds its open links and the fates of its messages, but not their contents.
#[derive(Clone, Default)]
pub struct Traffic {
    pub round: u64,
    pub links: Arc<OpenLinks>,
    /// This has an entry for each open arc, or is empty if no fault loses or delays messages in this round.
    pub(super) fates: Vec<Fate>,
    /// A delayed message arrives on each of these arcs.
    pub arrivals: Vec<u32>,
    /// Each entry is a fault that changes what is delivered, and its random key for this round.
    pub distortions: Vec<(u16, Key)>,
    /// If this is set, the same arcs deliver as in the round before.
    pub repeats: bool,
    /// If this is set, the caller chose the links in place of the schedule.
    pub is_chosen: bool,
}

impl Traffic {
    /// Tells whether no fault acts on this round's messages, so that each arrives at once and as it was sent.
    #[inline]
    pub fn is_clean(&self) -> bool {
        self.fates.is_empty() && self.arrivals.is_empty() && self.distortions.is_empty()
    }

    /// Returns the fate of the message at `position` in [`OpenLinks::arcs`].
    pub fn fate(&self, position: usize) -> Fate {
        self.fates.get(position).copied().unwrap_or(Fate::Delivered)
    }

    /// Yields the arc of each message that arrives in this round, on time or late.
    pub fn delivering_arcs(&self) -> impl Iterator<Item = usize> {
        let timely = self.links.arcs.iter().enumerate().filter(|(position, _)| self.fate(*position) == Fate::Delivered);
        timely.map(|(_, open)| open.arc).chain(self.arrivals.iter().copied()).map(|arc| arc as usize)
    }

    /// Yields the sender and the receiver of each of the same messages.
    pub fn delivering_ends(&self, graph: &Graph) -> impl Iterator<Item = Link> {
        let timely = self.links.ends().enumerate().filter(|(position, _)| self.fate(*position) == Fate::Delivered);
        timely.map(|(_, ends)| ends).chain(self.arrivals.iter().map(|&arc| graph.ends(arc as usize)))
    }

    /// Marks the messages at these `positions` in [`OpenLinks::arcs`] as withheld.
    pub fn withhold(&mut self, positions: &[u32]) {
        self.fates.resize(self.links.arcs.len(), Fate::Delivered);
        for &position in positions {
            self.fates[position as usize] = Fate::Withheld;
        }
        self.repeats = false;
    }

    /// Adds this round's messages to a run's totals. Each has `message_len` numbers on a wire.
    pub fn count(&self, counts: &mut MessageCounts, message_len: u64) {
        let with_fate = |matches: fn(&Fate) -> bool| self.fates.iter().filter(|fate| matches(fate)).count() as u64;
        let lost = with_fate(|fate| matches!(fate, Fate::Lost { .. }));
        let delayed = with_fate(|fate| matches!(fate, Fate::Delayed { .. }));
        let withheld = with_fate(|fate| matches!(fate, Fate::Withheld));
        let sent = self.links.arcs.len() as u64 - withheld;
        let arrived = self.arrivals.len() as u64;
        counts.sent += sent;
        counts.lost += lost;
        counts.withheld += withheld;
        counts.delivered += sent - lost - delayed + arrived;
        counts.in_flight = (counts.in_flight + delayed).saturating_sub(arrived);
        counts.numbers = counts.numbers.saturating_add(sent.saturating_mul(message_len));
    }
}
