//! Mixers: how descent takes in what the neighbours sent. Each is a file with an `ENTRY`.

mod average;
mod clipped;
pub mod push_sum;
mod tracking;
mod trimmed_mean;

use std::ops::Range;

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Registry};

use crate::agent::{Agent, Outbox};
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::setup::{Dynamics, RuleSetup};

pub(crate) static MIXERS: Registry<ReadMixer> =
    Registry(&[average::ENTRY, push_sum::ENTRY, tracking::ENTRY, trimmed_mean::ENTRY, clipped::ENTRY]);

/// The mixing of every rule but descent, too.
pub(crate) const AVERAGE: &str = average::ENTRY.name;
pub(crate) const PUSH_SUM: &str = push_sum::ENTRY.name;
pub(crate) const TRACKING: &str = tracking::ENTRY.name;
/// The mixers that bear `algorithm.liars`.
pub(crate) const ROBUST: [&str; 2] = [trimmed_mean::ENTRY.name, clipped::ENTRY.name];

/// Makes a mixer, which declares any fields of its own in `setup.fields`.
pub(crate) type ReadMixer = fn(&mut RuleSetup) -> Result<Box<dyn Mixer>>;

pub(crate) trait Mixer: Send + Sync {
    /// Gives its own fields their first values, if those are not zeros.
    fn start(&self, agent: &mut Agent);

    /// Fills what it attaches to each message, if it declared an attachment.
    fn send(&self, _outbox: Outbox) {}

    /// Mixes all sent fields of the agent's record with those of `inbox`, and not only the state: agents agree on
    /// self-tuning gains through the others.
    fn mix(&self, agent: &mut Agent, inbox: Inbox);

    /// Sets these conserved `numbers` of a record to zero, along with all that the mixer remembers of them.
    fn erase_in_record(&self, record: &mut Record, numbers: Range<usize>) {
        record.sent_mut()[numbers].fill(0.0);
    }

    /// Makes a message what it would be had its sender just done that.
    fn erase_in_message(&self, message: &mut [f64], numbers: Range<usize>) {
        message[numbers].fill(0.0);
    }

    /// Turns this round's estimate into the direction of the step.
    fn direction(&self, record: &mut Record, estimate: &mut [f64]);

    fn dynamics(&self) -> Dynamics;
}

/// `name` is that of an entry of [`MIXERS`].
pub(crate) fn named(name: &str) -> &'static Entry<ReadMixer> {
    MIXERS.0.iter().find(|entry| entry.name == name).expect("the mixer is registered")
}

/// For a robust mixer: how many neighbours may lie.
fn bear_liars(setup: &mut RuleSetup) -> usize {
    *setup.profile.liars.insert(setup.briefing.liars)
}

pub(super) fn read(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    let entry = named(setup.briefing.mixing);
    let mixer = (entry.read)(setup)?;
    setup.profile.mixing = entry.name;
    setup.profile.dynamics = mixer.dynamics();
    Ok(mixer)
}
