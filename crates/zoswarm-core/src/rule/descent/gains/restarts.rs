//! Decides when the corrections start again from zero, since they may no longer add up to that.
//!
//! An agent calls for a restart on either of two things that it can observe:
//!
//! - A link has been silent for unusually long. A share of the sum may be on its far side, or lost on the way.
//! - Its weights were unbalanced, under a mixing that does not make up for that.
//!
//! Each message carries the round of the latest restart that its sender knows of, so the call spreads like any other
//! news. A false alarm leaves the optimum where it is. But the corrections must be learned again, which takes as long as
//! the graph takes to mix.

use crate::agent::Agent;
use crate::record::{Field, ForLinkIn, Kept, Record, Sent};
use crate::rule::descent::mixer;
use crate::rule::setup::RuleSetup;

/// A silence is unusual once it is this many times the longest usual one. Where links fail independently and an agent
/// has seen `N` of those, the chance of such a one falls as the fourth power of `N`.
const UNUSUAL_SILENCE: f64 = 4.0;
/// Early on an agent has seen few, so no silence of fewer rounds is unusual. A link that fails in half of the rounds
/// stays down so long once in 10¹⁵.
const SHORTEST_UNUSUAL: f64 = 50.0;
/// Nor is one that is shorter than this share of the rounds so far, since a false alarm costs more the later it comes.
/// With a larger share, agents that lose one of theirs halfway through a run no longer reach their own optimum in time.
const SHORTEST_SHARE: f64 = 0.15;

/// The names of its fields, which checkpoints of earlier formats lack.
pub(crate) const LATEST_RESTART: &str = "latest restart";
pub(crate) const LONGEST_SILENCE: &str = "longest usual silence";

pub struct Restarts {
    /// The round of the latest one. The start of the run counts as one, in round 0.
    latest: Sent<f64>,
    /// The round in which the link last brought a message, or else first lost one. It is 0 for a link that has done
    /// neither since the agent last gave up on it.
    silent_since: ForLinkIn,
    longest_silence: Kept<f64>,
    /// The schedule itself may keep a link closed for this long.
    period: f64,
    needs_balance: bool,
    is_symmetric: bool,
}

impl Restarts {
    pub fn new(setup: &mut RuleSetup) -> Self {
        Restarts {
            latest: setup.fields.sent_stamp(LATEST_RESTART),
            silent_since: setup.fields.for_each_link_in(1),
            longest_silence: setup.fields.kept_struct(LONGEST_SILENCE),
            period: setup.briefing.period.unwrap_or(0) as f64,
            needs_balance: setup.briefing.mixing != mixer::PUSH_SUM,
            is_symmetric: setup.briefing.is_symmetric,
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
        let usual_silence = self.usual_silence(record, round);
        let mut longest_silence = *record.get(self.longest_silence);
        let mut was_unbalanced = !agent.inbox.is_as_planned();
        // A checkpoint of an earlier format marks corrections that cannot be trusted as older than the start.
        let mut latest = self.known_to(agent.previous).max(0.0);
        for (arc, message) in agent.inbox.messages() {
            latest = latest.max(self.known_to(message));
            let silence = round - std::mem::replace(self.silent_since(record, arc.arc), round);
            // An outage does not count, or it would hide the next.
            if silence <= usual_silence {
                longest_silence = longest_silence.max(silence);
            }
            // Weights that are not symmetric are balanced only while the links keep to their schedule.
            was_unbalanced |= !self.is_symmetric && silence > self.period;
        }
        *record.get_mut(self.longest_silence) = longest_silence;

        // A link that has lost every message holds a share of the sum too.
        for arc in agent.inbox.expected_arcs().iter().filter(|_| !agent.inbox.is_as_planned()) {
            let since = self.silent_since(record, arc.arc);
            if *since == 0.0 {
                *since = round;
            }
        }

        // To look at every link in every round would be costly where few of many are open.
        let has_given_up = agent.settings.phase.ends_window && self.give_up_on_links(record, round - usual_silence);
        if has_given_up || (self.needs_balance && was_unbalanced) { round } else { latest }
    }

    /// The most rounds that a link may have been silent in `round` without a restart.
    fn usual_silence(&self, record: &Record, round: f64) -> f64 {
        let by_experience = UNUSUAL_SILENCE * record.get(self.longest_silence).max(self.period);
        by_experience.max(SHORTEST_UNUSUAL).max(SHORTEST_SHARE * round)
    }

    fn silent_since<'a>(&self, record: &'a mut Record, arc: u32) -> &'a mut f64 {
        &mut record.for_link_in(&self.silent_since, record.links.link_in(arc))[0]
    }

    /// Stops waiting for the links that have been silent since `before` this round. Returns whether there were any.
    fn give_up_on_links(&self, record: &mut Record, before: f64) -> bool {
        let mut has_given_up = false;
        for link in 0..record.links.incoming as usize {
            let since = &mut record.for_link_in(&self.silent_since, link)[0];
            if 0.0 < *since && *since < before {
                *since = 0.0;
                has_given_up = true;
            }
        }
        has_given_up
    }
}
