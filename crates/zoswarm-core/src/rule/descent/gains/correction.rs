//! Takes out of an agent's estimates how its own gradient differs from the swarm's mean.
//!
//! At the optimum the agents' gradients add up to zero, but each pulls its own way. That holds the agents apart, and
//! moves their mean, in proportion to the step. So each agent keeps a running mean `r` of its force, which is its
//! estimate and what its set's walls add, and tracks the swarm's mean `y` of that. It steps along `d − (r − y)`. The
//! corrections `r − y` add up to zero, so the optimum stays where it is.
//!
//! Mixing keeps that sum over the whole swarm, but not over a part that is cut off. When [`Restarts`] calls for it, `r`
//! and `y` therefore start again from zero. Each agent does so when the call reaches it, and takes any `y` from before
//! the call to be zero. That is the same as if all had restarted at once, so the sum is exactly zero again, however late
//! the news is and whatever is under way.

use super::restarts::Restarts;
use crate::agent::Agent;
use crate::delivery::CopiedMessages;
use crate::record::{Field, Kept, Record, Sent};
use crate::rule::descent::mixer::Mixer;
use crate::rule::setup::RuleSetup;
use crate::vector::{self, Width, padded_width};

/// The running mean forgets this many times in the m rounds that show a whole gradient, and a few more. Fitted.
const MEANS_IN_SWEEP: f64 = 2.0;
const EXTRA_ROUNDS: f64 = 8.0;

/// What rounding can leave over in a window, as a share of the largest force. It matters after a steep start.
const ROUNDING: f64 = 1e-13;

/// The names of its fields, not all of which checkpoints of earlier formats have.
pub(crate) const MEAN_FORCE: &str = "mean force";
pub(crate) const MEAN_CORRECTION: &str = "mean correction";
pub(crate) const OWN_FORCE: &str = "own force";
pub(crate) const LARGEST_FORCE: &str = "largest force";

pub struct Correction {
    own: Kept<[f64]>,
    /// Under push-sum it is `mass × tracker` whose sum is kept.
    tracker: Sent<[f64]>,
    /// The corrections at the start of the window, on their way to their mean. A tracker would keep for good what
    /// rounding adds to that, so each window takes it out.
    leftover: Sent<[f64]>,
    /// The largest that each coordinate has been, which bounds what rounding can leave over.
    peak: Kept<[f64]>,
    restarts: Restarts,
    rate: f64,
}

impl Correction {
    pub fn new(setup: &mut RuleSetup) -> Self {
        let width = padded_width(setup.dimension);
        Correction {
            tracker: setup.conserved_vector(MEAN_FORCE),
            leftover: setup.conserved_vector(MEAN_CORRECTION),
            own: setup.fields.kept_block(OWN_FORCE, width),
            peak: setup.fields.kept_block(LARGEST_FORCE, width),
            restarts: Restarts::new(setup),
            rate: MEANS_IN_SWEEP / (setup.dimension as f64 + EXTRA_ROUNDS),
        }
    }

    /// Has `mixer` mix, with zeros in place of all that is from before the latest restart.
    pub fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        let latest = self.restarts.listen(agent);
        let is_stale = |numbers: &[f64]| self.restarts.known_to(numbers) < latest;
        let conserved = self.tracker.place().start..self.leftover.place().range().end;
        if is_stale(agent.previous) {
            agent.record.numbers_mut(self.own).fill(0.0);
            agent.record.numbers_mut(self.peak).fill(0.0);
            mixer.erase_in_record(&mut agent.record, conserved.clone());
        }
        if agent.inbox.messages().any(|(_, message)| is_stale(message)) {
            let mut copies = CopiedMessages::of(agent.inbox, agent.environment.layout.message_len());
            for message in copies.messages_mut().filter(|message| is_stale(message)) {
                mixer.erase_in_message(message, conserved.clone());
            }
            mixer.mix(agent, copies.inbox());
        } else {
            mixer.mix(agent, agent.inbox);
        }
        self.restarts.remember(&mut agent.record, latest);
    }

    #[inline(always)]
    pub fn subtract(&self, width: impl Width, record: &Record, estimate: &mut [f64], mass: f64) {
        let (own, tracker) = (record.numbers(self.own), record.numbers(self.tracker));
        width.update_from_two(estimate, own, tracker, |estimate, own, mean| estimate - own + mass * mean);
    }

    /// `force` is what moved the agent: its corrected estimate, with the walls' part. It is overwritten.
    #[inline(always)]
    pub fn learn(&self, width: impl Width, record: &mut Record, force: &mut [f64], mass: f64) {
        width.add_scaled(force, -mass, record.numbers(self.tracker));
        width.add_scaled(record.numbers_mut(self.own), self.rate, force);
        width.add_scaled(record.numbers_mut(self.tracker), self.rate / mass, force);
    }

    pub fn end_window(&self, record: &mut Record, mass: f64) {
        let [own, tracker, leftover, peak] =
            record.disjoint([self.own.place(), self.tracker.place(), self.leftover.place(), self.peak.place()]);
        // On a graph that mixes slowly, a window gives only a local mean. To take out more than rounding can explain
        // would undo the correction.
        for i in 0..own.len() {
            peak[i] = peak[i].max(own[i].abs()).max(tracker[i].abs());
            leftover[i] = leftover[i].min(ROUNDING * peak[i]).max(-ROUNDING * peak[i]);
        }
        vector::add_scaled(own, -mass, leftover);
        vector::combine(leftover, own, tracker, |own, mean| own / mass - mean);
    }
}
