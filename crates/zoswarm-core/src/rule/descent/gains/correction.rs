//! Takes out of an agent's estimates how its own gradient differs from the swarm's mean.
//!
//! At the optimum the agents' gradients add up to zero, but each pulls its own way. That holds the agents apart, and
//! moves their mean, in proportion to the step. So each agent keeps a running mean `r` of its own pull, and a tracker
//! `t` of the swarm's mean of `r`, which it mixes. With the estimate `d`, the mass `y` and the force of the walls:
//!
//! `force = d − (r − y t) + walls`, and then `r ← r + rate × change` and `t ← t + rate × change / y`,
//!
//! where `change = force − y t`, which is `d + walls − r`. The corrections `r − y t` add up to zero over the swarm, so the
//! optimum stays where it is.
//!
//! Mixing keeps that sum over the whole swarm, but not over a part that is cut off. When [`Restarts`] calls for it, `r`
//! and `t` therefore start again from zero. Each agent does so when the call reaches it, and takes any `t` from before
//! the call to be zero. That is the same as if all had restarted at once, so the sum is exactly zero again, however late
//! the news is and whatever is under way.

use super::restarts::Restarts;
use crate::delivery::{CopiedMessages, Inbox};
use crate::plan::Phase;
use crate::record::{Field, Kept, Record, Sent};
use crate::rule::descent::mixer::Mixer;
use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Bounded, Vector};

/// In one epoch, rounding can add this share of the largest force to the corrections' sum. That matters after a steep
/// start.
const ROUNDING: f64 = 1e-13;

/// These are the names of its fields, not all of which checkpoints of earlier formats have.
pub(crate) const MEAN_FORCE: &str = "mean force";
pub(crate) const MEAN_CORRECTION: &str = "mean correction";
pub(crate) const OWN_FORCE: &str = "own force";
pub(crate) const LARGEST_FORCE: &str = "largest force";

pub(super) struct Correction {
    /// This is `r`.
    own: Kept<Vector>,
    /// This is `t`.
    tracker: Sent<Vector>,
    /// This is set to the agent's correction when an epoch starts, and mixing brings it to the swarm's mean of those.
    /// That mean is zero but for rounding, which a tracker would keep for good. So each epoch takes it out.
    leftover: Sent<Vector>,
    /// This is the largest that each coordinate of `r` or `t` has been, which bounds what rounding can leave over.
    peak: Kept<Vector>,
    restarts: Restarts,
    sweep: f64,
    renewals_in_mixing: f64,
}

impl Correction {
    pub(crate) fn new(setup: &mut RuleSetup) -> Self {
        Correction {
            tracker: setup.conserved_vector(MEAN_FORCE),
            leftover: setup.conserved_vector(MEAN_CORRECTION),
            own: setup.fields.builtin_kept_vector(OWN_FORCE),
            peak: setup.fields.builtin_kept_vector(LARGEST_FORCE),
            restarts: Restarts::new(setup),
            sweep: setup.dimension as f64 + TUNING.extra_rounds,
            renewals_in_mixing: if setup.briefing.is_symmetric {
                TUNING.corrections_in_mixing
            } else {
                TUNING.directed_corrections_in_mixing
            },
        }
    }

    /// Has `mixer` mix, with zeros in place of all that is from before the latest restart.
    pub(crate) fn mix(&self, record: &mut Record, inbox: Inbox, mixer: &dyn Mixer, phase: Phase) {
        let mut latest = self.restarts.listen(record, inbox, phase);
        if phase.ends_epoch && self.restarts.has_lost_a_receiver(record, mixer, latest, phase.round as f64) {
            latest = phase.round as f64;
        }
        let is_stale = |sent: &[f64]| self.restarts.known_to(sent) < latest;
        let own_fields = self.tracker.place().start..self.leftover.place().range().end;
        if is_stale(record.sent()) {
            record[self.own].fill(0.0);
            record[self.peak].fill(0.0);
            mixer.erase_in_record(record, own_fields.clone());
        }
        if inbox.messages().any(|message| is_stale(message.numbers)) {
            let mut copies = CopiedMessages::of(inbox, record.layout.message_len());
            for message in copies.messages_mut() {
                if is_stale(message) {
                    mixer.erase_in_message(message, own_fields.clone());
                }
            }
            mixer.mix(record, copies.inbox());
        } else {
            mixer.mix(record, inbox);
        }
        self.restarts.remember(record, latest);
    }

    /// Returns the round in which the corrections last started from zero.
    pub(crate) fn latest_restart(&self, record: &Record) -> f64 {
        self.restarts.known_to(record.sent())
    }

    /// Returns `d − r + y t`.
    pub(crate) fn subtract_from(&self, estimate: &Vector, record: &Record, mass: f64) -> Vector {
        Vector::from_triples(estimate, &record[self.own], &record[self.tracker], move |d, r, t| d - r + mass * t)
    }

    /// Updates `r` and `t`. `force` is what moved the agent, which is its corrected estimate with the walls' part.
    /// Within an epoch, mixing has `reached` this share of the swarm.
    pub(crate) fn learn(&self, record: &mut Record, force: &[f64], mass: f64, reached: f64, phase: Phase) {
        let rate = rate(self.sweep, self.renewals_in_mixing, reached, phase.epoch_len);
        let change = Vector::from_pairs(force, &record[self.tracker], move |force, tracker| force - mass * tracker);
        record[self.own].add_scaled(rate, &change);
        record[self.tracker].add_scaled(rate / mass, &change);
    }

    /// Takes out what rounding has added to the corrections' sum, and begins to measure that anew.
    pub(crate) fn end_epoch(&self, record: &mut Record, mass: f64) {
        for i in 0..record.layout.dimension {
            let (own, tracker) = (record[self.own][i], record[self.tracker][i]);
            let peak = record[self.peak][i].max(own.abs()).max(tracker.abs());
            // On a graph that mixes slowly, an epoch gives only a local mean. To take out more than rounding can
            // explain would undo the correction.
            let leftover = record[self.leftover][i].at_most(ROUNDING * peak).at_least(-ROUNDING * peak);
            let mended = own - mass * leftover;
            record[self.peak][i] = peak;
            record[self.own][i] = mended;
            record[self.leftover][i] = mended / mass - tracker;
        }
    }
}

/// Returns the rate of a mean over one `sweep`, or a slower one where the graph mixes slowly.
fn rate(sweep: f64, renewals_in_mixing: f64, reached: f64, epoch_len: f64) -> f64 {
    // On a ring, the slowest of graphs, mixing reaches twice as many agents in four times the rounds.
    let mixing_time = epoch_len / (reached * reached);
    (2.0 / (sweep + 1.0)).min(renewals_in_mixing / mixing_time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_falls_with_the_square_of_a_rings_size() {
        assert_eq!(rate(19.0, 3.0, 1.0, 5.0), 0.1);
        assert_eq!(rate(19.0, 3.0, 0.125, 5.0), 4.0 * rate(19.0, 3.0, 0.0625, 5.0));
    }
}
