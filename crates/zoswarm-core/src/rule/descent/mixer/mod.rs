//! A mixer combines what an agent holds with what its neighbours sent. `algorithm.mixing` chooses one.
//!
//! To add one:
//!
//! 1. Copy `average.rs`, and write your `ENTRY` and your [`Mixer::mix`].
//! 2. Declare the file with `mod` below, and add its `ENTRY` to [`MIXERS`].
//! 3. Name it and its keys in `docs/scenarios.md`, or `python/tests/test_docs.py` fails.
//!
//! Scenarios, the schema and the conformance tests then pick it up. `testing.rs` lets a unit test call it directly.

mod average;
mod clipped;
mod interface;
pub(crate) mod push_sum;
#[cfg(test)]
mod testing;
mod tracking;
mod trimmed_mean;

pub(crate) use interface::Mixer;
use interface::MixerKind;
use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Registry};

use crate::rule::setup::RuleSetup;

pub(crate) static MIXERS: Registry<MixerKind> =
    Registry(&[average::ENTRY, push_sum::ENTRY, tracking::ENTRY, trimmed_mean::ENTRY, clipped::ENTRY]);

/// Every rule but descent reports this as its mixing.
pub(crate) const AVERAGE: &str = average::ENTRY.name;
pub(crate) const PUSH_SUM: &str = push_sum::ENTRY.name;
pub(crate) const TRACKING: &str = tracking::ENTRY.name;

/// Finds an entry of [`MIXERS`], and panics if there is none of that name.
pub(crate) fn named(name: &str) -> &'static Entry<MixerKind> {
    MIXERS.0.iter().find(|entry| entry.name == name).expect("the mixer is registered")
}

/// Makes the scenario's mixer. It fails if a key of that mixer has a bad value.
pub(super) fn read(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    let Entry { name, read: kind, .. } = named(setup.briefing.mixing);
    setup.profile.mixing = name;
    setup.profile.dynamics = kind.dynamics;
    if kind.is_robust {
        setup.profile.liars = Some(setup.briefing.liars);
    }
    (kind.make)(setup)
}
