//! These types read the monitors in checkpoints of formats 1 and 2. They follow the stored bytes field by field.

use serde::Deserialize;

use super::connectivity::{Monitor, capacity};
use super::deliveries::Deliveries;
use super::outage::Stretch;

/// These formats tell for each arc whether it `delivered`.
#[derive(Deserialize)]
struct Stretch2 {
    from: u64,
    until: u64,
    delivered: Vec<bool>,
}

impl From<Stretch2> for Stretch {
    fn from(Stretch2 { from, until, delivered }: Stretch2) -> Self {
        Stretch { from, until, delivered: (0..).zip(delivered).filter(|(_, did)| *did).map(|(arc, _)| arc).collect() }
    }
}

/// This monitor lists only the longest outage.
#[derive(Deserialize)]
pub struct Monitor1 {
    round: u64,
    last_delivery: Vec<u64>,
    stamp: u64,
    connected_since: u64,
    longest: u64,
    longest_until: u64,
    runner_up: u64,
    longest_arcs: Vec<bool>,
}

impl From<Monitor1> for Monitor {
    fn from(old: Monitor1) -> Self {
        let Monitor1 { round, last_delivery, stamp, connected_since, longest, longest_until, .. } = old;
        let is_in_outage = longest > 0 && longest_until == round;
        let mut ended = Vec::new();
        if longest > 0 && !is_in_outage {
            let from = longest_until.saturating_sub(longest).saturating_add(1);
            ended.push(Stretch2 { from, until: longest_until, delivered: old.longest_arcs });
        }
        let capacity = capacity(last_delivery.len());
        let longest_ended = if is_in_outage { old.runner_up } else { longest };
        Monitor2 { round, last_delivery, stamp, connected_since, is_in_outage, ended, capacity, longest_ended }.into()
    }
}

/// This monitor has no timeline.
#[derive(Deserialize)]
pub struct Monitor2 {
    round: u64,
    last_delivery: Vec<u64>,
    stamp: u64,
    connected_since: u64,
    is_in_outage: bool,
    ended: Vec<Stretch2>,
    capacity: usize,
    longest_ended: u64,
}

impl From<Monitor2> for Monitor {
    fn from(old: Monitor2) -> Self {
        Monitor {
            round: old.round,
            deliveries: Deliveries::of_all_arcs(old.last_delivery, old.stamp),
            connected_since: old.connected_since,
            is_in_outage: old.is_in_outage,
            ended: old.ended.into_iter().map(Stretch::from).collect(),
            capacity: old.capacity,
            longest_ended: old.longest_ended,
            ..Monitor::default()
        }
    }
}
