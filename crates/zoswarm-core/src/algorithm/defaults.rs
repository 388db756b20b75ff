//! The settings whose defaults come from the scenario's faults: `mixing`, `liars`, `max_delay` and `refill`.
//!
//! They are chosen once, before the run, as an engineer would choose them for the network that is expected. Nothing
//! else about a fault reaches an agent in advance.

use zoswarm_document::{Field, Result};

use crate::limits;
use crate::network::Network;
use crate::rule::descent::mixer::{self, AVERAGE, MIXERS, PUSH_SUM, TRACKING};
use crate::rule::{Briefing, Profile};

fn count_liars(network: &Network) -> usize {
    network.liars(1..=u64::MAX).len()
}

fn read_liars(field: &Field) -> Result<usize> {
    Ok(field.whole(0..=u32::MAX.into())? as usize)
}

/// Reads those settings from the `[algorithm]` table, and takes those that it lacks from the `network`.
pub(super) fn read_briefing(table: &Field, network: &Network) -> Result<Briefing> {
    let default = if count_liars(network) == 0 && network.imbalance().is_some() { PUSH_SUM } else { AVERAGE };
    let mixer = table.part("mixing", &MIXERS, mixer::named(default))?;
    let liars = table.or("liars", count_liars(network).max(1), read_liars)?;
    let expects_leavers = network.membership.has_leavers(limits::ROUNDS);
    Ok(Briefing {
        agents: network.graph.agents(),
        period: network.period(),
        is_mobile: network.graph.has_all_pairs(),
        is_symmetric: network.is_symmetric(),
        expects_leavers,
        mixing: mixer.name,
        liars: if mixer.read.is_robust { liars } else { 0 },
        max_delay: table.or("max_delay", network.longest_delay(), |field| field.whole(0..=limits::ROUNDS))?,
        refills: table.or("refill", expects_leavers, Field::flag)?,
    })
}

/// Refuses a mixing that cannot work on this network, and `liars` that nothing would use. `profile` is the rule's.
pub(super) fn refuse_unsuitable(table: &Field, profile: &Profile, network: &Network) -> Result<()> {
    let has_liars = count_liars(network) > 0;
    if profile.mixing == PUSH_SUM && has_liars {
        return Err(table.require("mixing")?.error(
            "cannot be `push-sum` beside a `byzantine` fault: one false total would stay in the sums for good. \
             Use `trimmed-mean` or `clipped`",
        ));
    }
    if profile.mixing == TRACKING
        && let Some(cause) = network.imbalance()
    {
        return Err(table.require("mixing")?.error(format!(
            "cannot be `tracking` here: {cause}, so the trackers would drift from the mean gradient for good. Use `push-sum`"
        )));
    }
    // Beside a fault that lies it is let pass, so that a sweep can compare plain and robust mixing.
    if profile.liars.is_none() && !has_liars && table.or("liars", 0, read_liars)? > 0 {
        return Err(table.require("liars")?.error("has no effect unless `mixing` is `trimmed-mean` or `clipped`"));
    }
    Ok(())
}
