//! Keeps what is out of date from spoiling the fields through which agents agree on their step and metric.
//!
//! Those shared fields change at the end of each epoch. A message that was sent before then, or by an agent that slept
//! through it, would pull its receiver back. So each message says in which round its shared fields were last current.
//! An agent that is current ignores those that are stale, and one that is stale adopts the first that are current.
//! That also serves an agent that is back from a crash, or whose unbounded set gave it no length to start from.

use std::ops::Range;

use crate::delivery::{CopiedMessages, Inbox};
use crate::plan::Phase;
use crate::record::{Kept, Record, Sent};
use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;

/// These are the names of its fields, which checkpoints of earlier formats lack.
pub(crate) const LAST_CURRENT: &str = "last current round";
pub(crate) const LAG: &str = "lag";
/// This round is before the start, so whatever bears it is stale.
pub(crate) const NEVER: f64 = -1.0;

pub(super) struct Freshness {
    shared: Range<usize>,
    last_current: Sent<f64>,
    /// This is the running mean of how late the messages are, each counted by its weight.
    lag: Kept<f64>,
    max_delay: f64,
    /// An agent that expects lies never takes one neighbour's word.
    may_adopt: bool,
}

impl Freshness {
    /// Watches over the sent numbers from `first_shared` up to the last that has been declared.
    pub(crate) fn new(setup: &mut RuleSetup, first_shared: usize) -> Self {
        Freshness {
            shared: first_shared..setup.fields.sent_len(),
            last_current: setup.fields.sent_struct(LAST_CURRENT),
            lag: setup.fields.kept_struct(LAG),
            max_delay: setup.briefing.max_delay as f64,
            may_adopt: setup.briefing.liars == 0,
        }
    }

    /// Makes the agent defer to its neighbours, until the end of the epoch if need be.
    pub(crate) fn mark_stale(&self, record: &mut Record) {
        record[self.last_current] = NEVER;
    }

    /// Returns by how many times late messages dilute a change that all agents make. It is 1 without delays.
    pub(crate) fn dilution(&self, record: &Record) -> f64 {
        1.0 + record[self.lag]
    }

    /// Calls `mix` with an inbox whose stale shared fields have no effect.
    pub(crate) fn mix(&self, record: &mut Record, inbox: Inbox, phase: Phase, mix: impl FnOnce(&mut Record, Inbox)) {
        let round = phase.round as f64;
        let is_current = |sent: &[f64]| *self.last_current.within(sent) >= phase.last_end as f64;
        let mut is_own_current = is_current(record.sent());
        let mut has_stale_message = false;
        let mut lag = 0.0;
        for message in inbox.messages() {
            if !is_current(message.numbers) {
                has_stale_message = true;
                continue;
            }
            let delay = round - 1.0 - self.last_current.within(message.numbers);
            lag += message.weight * delay.clamp(0.0, self.max_delay);
            if !is_own_current && self.may_adopt {
                record.sent_mut()[self.shared.clone()].copy_from_slice(&message.numbers[self.shared.clone()]);
                is_own_current = true;
            }
        }
        record[self.lag] += TUNING.recent_rate * (lag - record[self.lag]);

        if is_own_current && has_stale_message {
            let mut copies = CopiedMessages::of(inbox, record.layout.message_len());
            for message in copies.messages_mut() {
                if !is_current(message) {
                    message[self.shared.clone()].copy_from_slice(&record.sent()[self.shared.clone()]);
                }
            }
            mix(record, copies.inbox());
        } else {
            mix(record, inbox);
        }
        // After an epoch an agent's own numbers are as good as any.
        record[self.last_current] = if is_own_current || phase.ends_epoch { round } else { NEVER };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Expected, OpenArc, OwnLinks};
    use crate::record::Fields;

    /// Mixes an agent's numbers half and half with a message, in round 15 of an epoch that began after round 10. Both
    /// hold a state, a shared number and the round in which that was last current. Returns those and the dilution.
    fn mixed(own: [f64; 3], message: [f64; 3], may_adopt: bool) -> ([f64; 3], f64) {
        let mut fields = Fields::new(1);
        fields.sent_array("shared", 1);
        let (last_current, lag) = (fields.sent_struct(LAST_CURRENT), fields.kept_struct(LAG));
        let freshness = Freshness { shared: 1..2, last_current, lag, max_delay: 5.0, may_adopt };
        let layout = fields.into_layout().unwrap();
        let mut numbers = [own[0], own[1], own[2], 0.0];
        let mut record = Record::new(&mut numbers, &layout, OwnLinks::default());

        let arcs = [OpenArc { from: 1, arc: 0, weight: 0.5 }];
        let messages = [&message[..]];
        let inbox = Inbox::as_expected(Expected { own_weight: 0.5, arcs: &arcs }, &messages);
        let phase = Phase { round: 15, last_end: 10, ..Phase::default() };
        freshness.mix(&mut record, inbox, phase, |record, inbox| inbox.average(record.sent_mut(), 0));
        (record.sent().try_into().unwrap(), freshness.dilution(&record))
    }

    #[test]
    fn a_stale_message_moves_the_state_but_not_the_shared_numbers() {
        assert_eq!(mixed([0.0, 2.0, 14.0], [8.0, 6.0, 14.0], true), ([4.0, 4.0, 15.0], 1.0));
        assert_eq!(mixed([0.0, 2.0, 14.0], [8.0, 6.0, 9.0], true), ([4.0, 2.0, 15.0], 1.0));
    }

    #[test]
    fn a_stale_agent_adopts_current_numbers_unless_it_expects_lies() {
        assert_eq!(mixed([0.0, 2.0, 3.0], [8.0, 6.0, 14.0], true).0, [4.0, 6.0, 15.0]);
        assert_eq!(mixed([0.0, 2.0, 3.0], [8.0, 6.0, 14.0], false).0, [4.0, 4.0, NEVER]);
    }

    #[test]
    fn a_late_message_dilutes_by_its_weight_and_delay() {
        assert_eq!(mixed([0.0, 2.0, 14.0], [8.0, 6.0, 10.0], true).1, 1.0 + TUNING.recent_rate * 0.5 * 4.0);
    }
}
