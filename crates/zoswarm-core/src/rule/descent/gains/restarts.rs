//! Decides when the corrections start again from zero, since they may no longer add up to that.
//!
//! An agent calls for a restart on either of two things that it can observe:
//!
//! - A neighbour has been silent for unusually long, and so may be gone with its share of the sum.
//! - A message is lost or late, under a mixing that does not make up for it.
//!
//! Each message carries the round of the latest restart that its sender knows of, so the call spreads like any other
//! news. A false alarm leaves the optimum where it is, and costs only the time to learn the corrections again.

use crate::agent::Agent;
use crate::record::{Field, ForLinkIn, Kept, Record, Sent};
use crate::rule::descent::mixer;
use crate::rule::setup::RuleSetup;

/// A silence is unusual once it is this many times the longest gap that has ended. Where links fail independently and
/// an agent has seen `N` gaps, the chance of such a one falls as the fourth power of `N`.
const UNUSUAL_SILENCE: f64 = 4.0;
/// Early on an agent has seen few gaps, so no silence of fewer rounds counts. A link that fails in half of the rounds
/// stays down so long once in 10¹⁵.
const SHORTEST_SILENCE: f64 = 50.0;

pub struct Restarts {
    /// The round of the latest one. The start of the run counts as one, in round 0.
    latest: Sent<f64>,
    /// The round in which the link last brought a message. It is 0 if it never has, or if its silence has been answered.
    last_heard: ForLinkIn,
    longest_gap: Kept<f64>,
    /// The schedule itself may keep a link closed for this long.
    period: f64,
    survives_loss: bool,
}

impl Restarts {
    pub fn new(setup: &mut RuleSetup) -> Self {
        Restarts {
            latest: setup.fields.sent_stamp("latest restart"),
            last_heard: setup.fields.for_each_link_in(1),
            longest_gap: setup.fields.kept_struct("longest gap"),
            period: setup.briefing.period.unwrap_or(0) as f64,
            survives_loss: setup.briefing.mixing == mixer::PUSH_SUM,
        }
    }

    /// The latest restart that a record or a message knows of.
    pub fn known_to(&self, numbers: &[f64]) -> f64 {
        numbers[self.latest.place().start]
    }

    pub fn remember(&self, record: &mut Record, latest: f64) {
        *record.get_mut(self.latest) = latest;
    }

    /// Takes note of what arrived in this round and what did not. Returns the round of the latest restart.
    pub fn listen(&self, agent: &mut Agent) -> f64 {
        let round = agent.settings.round as f64;
        let record = &mut agent.record;
        let mut longest_gap = *record.get(self.longest_gap);
        let usual_silence = (UNUSUAL_SILENCE * longest_gap.max(self.period)).max(SHORTEST_SILENCE);
        // A checkpoint of an earlier format marks corrections that cannot be trusted as older than the start.
        let mut latest = self.known_to(agent.previous).max(0.0);
        for (arc, message) in agent.inbox.messages() {
            latest = latest.max(self.known_to(message));
            let last_heard = &mut record.for_link_in(&self.last_heard, record.links.link_in(arc.arc))[0];
            // A gap counts for no more than was usual, so that one long outage does not hide the next.
            longest_gap = longest_gap.max((round - *last_heard).min(usual_silence));
            *last_heard = round;
        }
        *record.get_mut(self.longest_gap) = longest_gap;

        // To look at every link in every round would be costly where few of many are open.
        let is_deserted = agent.settings.phase.ends_window && self.give_up_on_links(record, round - usual_silence);
        let is_unbalanced = !self.survives_loss && !agent.inbox.is_as_planned();
        if is_deserted || is_unbalanced { round } else { latest }
    }

    /// Stops waiting for the links that were last heard `before` this round. Returns whether there were any.
    fn give_up_on_links(&self, record: &mut Record, before: f64) -> bool {
        let mut has_given_up = false;
        for link in 0..record.links.incoming as usize {
            let last_heard = &mut record.for_link_in(&self.last_heard, link)[0];
            if 0.0 < *last_heard && *last_heard < before {
                *last_heard = 0.0;
                has_given_up = true;
            }
        }
        has_given_up
    }
}
