//! Notices that the corrections of the agents within reach may no longer add up to zero.
//!
//! An agent comes to doubt that in three ways, each of which it can observe: it crashes; a neighbour falls silent for
//! much longer than any before, and so may be gone with its share of the sum; or a message is lost or late under a
//! mixing that does not make up for that. Doubt travels with the state and never ends, since the sum is mended only
//! while all agents act on it. A false alarm leaves the optimum where it is, and costs some speed on a slow graph.

use crate::agent::Agent;
use crate::record::{ForLinkIn, Kept, Record, Sent};
use crate::rule::descent::mixer;
use crate::rule::setup::RuleSetup;

/// A silence is unusual once it is this many times the longest that has ended. Where links fail independently and an
/// agent has seen `N` gaps, the chance of such a one falls as the fourth power of `N`.
const UNUSUAL_SILENCE: f64 = 4.0;
/// Early on an agent has seen few gaps, so no silence of fewer rounds counts. A link that fails in half of the rounds
/// stays down so long once in 10¹⁵.
const SHORTEST_SILENCE: f64 = 50.0;

pub struct Doubt {
    /// 0 or 1. Mixing makes it positive as soon as any neighbour's is.
    is_raised: Sent<f64>,
    /// The round in which the link last brought a message, or 0 if it never has.
    last_heard: ForLinkIn,
    longest_gap: Kept<f64>,
    /// The schedule itself may keep a link closed for this long.
    period: f64,
    survives_loss: bool,
}

impl Doubt {
    pub fn new(setup: &mut RuleSetup) -> Self {
        Doubt {
            is_raised: setup.fields.sent_struct("doubt"),
            last_heard: setup.fields.for_each_link_in(1),
            longest_gap: setup.fields.kept_struct("longest gap"),
            period: setup.briefing.period.unwrap_or(0) as f64,
            survives_loss: setup.briefing.mixing == mixer::PUSH_SUM,
        }
    }

    pub fn is_raised(&self, record: &Record) -> bool {
        *record.get(self.is_raised) > 0.0
    }

    pub fn raise(&self, record: &mut Record) {
        *record.get_mut(self.is_raised) = 1.0;
    }

    /// Takes in a round's inbox, after mixing.
    pub fn listen(&self, agent: &mut Agent) {
        let record = &mut agent.record;
        if self.is_raised(record) || !(self.survives_loss || agent.inbox.is_as_planned()) {
            return self.raise(record);
        }
        let round = agent.settings.round as f64;
        let mut longest_gap = *record.get(self.longest_gap);
        for (arc, _) in agent.inbox.messages() {
            let last_heard = &mut record.for_link_in(&self.last_heard, record.links.link_in(arc.arc))[0];
            longest_gap = longest_gap.max(round - *last_heard);
            *last_heard = round;
        }
        *record.get_mut(self.longest_gap) = longest_gap;
    }

    /// Raises the doubt if a link that once brought messages has been silent for unusually long.
    pub fn look_for_silence(&self, record: &mut Record, round: u64) {
        let usual = (UNUSUAL_SILENCE * record.get(self.longest_gap).max(self.period)).max(SHORTEST_SILENCE);
        for link in 0..record.links.incoming as usize {
            let last_heard = record.for_link_in(&self.last_heard, link)[0];
            if last_heard > 0.0 && round as f64 - last_heard > usual {
                return self.raise(record);
            }
        }
    }
}
