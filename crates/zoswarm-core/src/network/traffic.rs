//! The messages of one round, and their fates.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::links::OpenLinks;
use crate::random::Key;

/// What becomes of a message. `fault` counts the scenario's faults from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Delivered,
    Lost { fault: u16 },
    Delayed { fault: u16, rounds: u32 },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MessageCounts {
    pub sent: u64,
    pub delivered: u64,
    pub lost: u64,
    pub in_flight: u64,
}

/// All that moves in one round.
#[derive(Clone, Default)]
pub struct Traffic {
    pub round: u64,
    pub links: Arc<OpenLinks>,
    /// For each open arc; empty if all are delivered.
    pub(super) fates: Vec<Fate>,
    /// The arcs on which a delayed message arrives.
    pub arrivals: Vec<u32>,
    /// `(fault, its key for this round)` of the faults that change what is delivered.
    pub distortions: Vec<(u16, Key)>,
    /// The same arcs deliver as in the round before.
    pub repeats: bool,
    /// The caller chose the links, in place of the schedule.
    pub is_chosen: bool,
}

impl Traffic {
    /// Whether every message arrives at once and as it was sent.
    #[inline(always)]
    pub fn is_clean(&self) -> bool {
        self.fates.is_empty() && self.arrivals.is_empty() && self.distortions.is_empty()
    }

    /// The fate of the message at `position` of the open arcs.
    pub fn fate(&self, position: usize) -> Fate {
        self.fates.get(position).copied().unwrap_or(Fate::Delivered)
    }

    /// The arcs on which a message arrives in this round.
    pub fn delivering_arcs(&self) -> impl Iterator<Item = usize> {
        let timely = self.links.arcs.iter().enumerate().filter(|(position, _)| self.fate(*position) == Fate::Delivered);
        timely.map(|(_, open)| open.arc).chain(self.arrivals.iter().copied()).map(|arc| arc as usize)
    }

    /// Adds this round's messages to a run's totals.
    pub fn count(&self, counts: &mut MessageCounts) {
        let lost = self.fates.iter().filter(|fate| matches!(fate, Fate::Lost { .. })).count() as u64;
        let delayed = self.fates.iter().filter(|fate| matches!(fate, Fate::Delayed { .. })).count() as u64;
        let sent = self.links.arcs.len() as u64;
        let arrived = self.arrivals.len() as u64;
        counts.sent += sent;
        counts.lost += lost;
        counts.delivered += sent - lost - delayed + arrived;
        counts.in_flight = (counts.in_flight + delayed).saturating_sub(arrived);
    }
}
