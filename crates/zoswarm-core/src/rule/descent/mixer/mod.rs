//! Mixers: how descent takes in what the neighbours sent. Each is a file with an `ENTRY`.

mod average;
mod clipped;
pub mod push_sum;
mod tracking;
mod trimmed_mean;

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Registry};

use crate::agent::Agent;
use crate::network::fault::{Effect, Span};
use crate::record::Record;
use crate::rule::setup::{Dynamics, RuleSetup};

pub(crate) static MIXERS: Registry<ReadMixer> =
    Registry(&[average::ENTRY, push_sum::ENTRY, tracking::ENTRY, trimmed_mean::ENTRY, clipped::ENTRY]);

/// The mixing of every rule but descent, too.
pub(crate) const AVERAGE: &Entry<ReadMixer> = &average::ENTRY;

/// Makes a mixer, which declares any fields of its own in `setup.fields`.
pub(crate) type ReadMixer = fn(&mut RuleSetup) -> Result<Box<dyn Mixer>>;

pub(crate) trait Mixer: Send + Sync {
    /// Gives its own fields their first values, if those are not zeros.
    fn start(&self, agent: &mut Agent);

    /// Mixes all sent fields, and not only the state: agents agree on self-tuning gains through the others.
    /// [`Agent::average_sent_fields`] does that, and a mixer can then overwrite `agent.record.state_mut()`.
    fn mix(&self, agent: &mut Agent);

    /// Turns this round's estimate into the direction of the step.
    fn direction(&self, record: &mut Record, estimate: &mut [f64]);

    fn dynamics(&self) -> Dynamics;
}

fn chosen(setup: &RuleSetup) -> Result<&'static Entry<ReadMixer>> {
    let has_liars = !setup.network.liars(1..=u64::MAX).is_empty();
    let default = if setup.network.imbalance().is_some() && !has_liars { &push_sum::ENTRY } else { AVERAGE };
    let entry = setup.table.part("mixing", &MIXERS, default)?;
    if has_liars && entry.name == push_sum::ENTRY.name {
        return Err(setup.table.require("mixing")?.error("cannot be `push-sum` beside a `byzantine` fault: one false total would stay in the sums for good. Use `trimmed-mean` or `clipped`"));
    }
    Ok(entry)
}

/// Whether agents lie, or the mixing expects them to.
pub(super) fn faces_liars(setup: &RuleSetup) -> Result<bool> {
    let is_robust = [trimmed_mean::ENTRY.name, clipped::ENTRY.name].contains(&chosen(setup)?.name);
    Ok(is_robust || !setup.network.liars(1..=u64::MAX).is_empty())
}

/// For a robust mixer: how many neighbours may lie.
fn read_liars(setup: &mut RuleSetup) -> Result<usize> {
    let default = setup.network.liars(1..=u64::MAX).len().max(1);
    let liars = setup.table.or("liars", default, |liars| Ok(liars.whole(0..=u32::MAX.into())? as usize))?;
    setup.profile.liars = Some(liars);
    Ok(liars)
}

/// Whether a conserved vector keeps its sum over the agents that can reach each other.
pub(super) fn keeps_sums(setup: &RuleSetup) -> Result<bool> {
    let can_split_for_long = setup.network.faults.iter().any(|fault| match &fault.effect {
        Effect::Agents(agents) => agents.is_certain(),
        Effect::Links(links) => links.is_certain() || links.span() == Span::ForGood,
        Effect::Messages(_) | Effect::Values(_) | Effect::Lies(_) | Effect::None => false,
    });
    Ok(!can_split_for_long && (setup.network.imbalance().is_none() || chosen(setup)?.name == push_sum::ENTRY.name))
}

pub(super) fn read(setup: &mut RuleSetup) -> Result<Box<dyn Mixer>> {
    let entry = chosen(setup)?;
    let mixer = (entry.read)(setup)?;
    setup.profile.mixing = entry.name;
    setup.profile.dynamics = mixer.dynamics();
    Ok(mixer)
}
