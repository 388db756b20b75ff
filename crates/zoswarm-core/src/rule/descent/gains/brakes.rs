//! A high persistence calls for longer steps. This module holds the three cases in which that call would be wrong.
//!
//! - The swarm has arrived. Pooling takes an epoch, so the persistence tells of a slope that is used up by now.
//! - The swarm is getting nowhere. Where most directions are nearly flat it wanders freely within each epoch, however
//!   long its steps are.
//! - The objective is rising. Where its slope is bounded, steps that are too long raise it without any oscillation.

use bytemuck::{Pod, Zeroable};

use crate::record::{Fields, Kept, Record, Sent};
use crate::tuning::TUNING;

/// These are the names of the fields of [`Rise`], which checkpoints of earlier formats lack.
pub(crate) const CHANGE_OF_VALUE: &str = "change of value";
pub(crate) const VALUES: &str = "values";

/// What an agent knows at the end of an epoch, beside the persistence.
#[derive(Clone, Copy)]
pub(super) struct Signs {
    /// The agent's latest displacement is this many times as long as the one before.
    pub pace: f64,
    /// This is the persistence of the swarm's path over several epochs.
    pub path: f64,
    pub is_rising: bool,
}

/// Returns the persistence to steer by. One above `sure` is no chance, so a rise beside it has another cause, such as
/// agents that rejoin the swarm.
pub(super) fn restrain(persistence: f64, sure: f64, signs: Signs) -> f64 {
    let slowed = persistence * libm::pow(signs.pace.min(1.0), TUNING.slowing_exponent);
    let persistence = persistence.min(slowed.max(TUNING.ideal_persistence));
    if signs.path < TUNING.least_path || (signs.is_rising && persistence < sure) {
        persistence.min(TUNING.braking * TUNING.ideal_persistence)
    } else {
        persistence
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Values {
    /// These count and add up the agent's values in this epoch so far.
    count: f64,
    sum: f64,
    /// These are the same for the epoch before.
    last_count: f64,
    last_sum: f64,
    /// This adds up the swarm's recent changes, but is never negative.
    rise: f64,
}

/// Mixing pools these over the swarm.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Change {
    /// This is how the mean value changed from one epoch to the next.
    latest: f64,
    /// This is a running mean of how large that is.
    usual: f64,
}

impl Values {
    /// Takes in the swarm's latest `change`, and updates the usual one. Returns whether the objective is clearly rising.
    fn take_in(&mut self, change: &mut Change) -> bool {
        // A rise fades faster than the usual change does, or each shorter step would make an old rise look clearer.
        let kept = (1.0 - TUNING.recent_rate).powi(2);
        self.rise = (kept * self.rise + change.latest).max(0.0);
        change.usual += TUNING.recent_rate * (change.latest.abs() - change.usual);
        self.rise > change.usual
    }

    /// Begins a new epoch. Returns how the agent's mean value changed, or 0 if an epoch had no value.
    fn end_epoch(&mut self) -> f64 {
        let change = self.sum / self.count - self.last_sum / self.last_count;
        *self = Values { count: 0.0, sum: 0.0, last_count: self.count, last_sum: self.sum, ..*self };
        if change.is_finite() { change } else { 0.0 }
    }
}

/// Tells whether the swarm's objective is rising. Each agent sends how its own mean value changed, and mixing pools that.
pub(super) struct Rise {
    change: Sent<Change>,
    values: Kept<Values>,
}

impl Rise {
    pub(crate) fn new(fields: &mut Fields) -> Self {
        Rise { change: fields.sent_struct(CHANGE_OF_VALUE), values: fields.kept_struct(VALUES) }
    }

    pub(crate) fn note_value(&self, record: &mut Record, value: f64) {
        let values = &mut record[self.values];
        values.count += 1.0;
        values.sum += value;
    }

    /// Returns whether the objective is rising, and begins to pool this epoch's change.
    pub(crate) fn end_epoch(&self, record: &mut Record) -> bool {
        let mut change = record[self.change];
        let is_rising = record[self.values].take_in(&mut change);
        change.latest = record[self.values].end_epoch();
        record[self.change] = change;
        is_rising
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRAVELLING: Signs = Signs { pace: 1.0, path: 10.0, is_rising: false };
    const SURE: f64 = 5.0;

    #[test]
    fn a_swarm_that_has_arrived_keeps_its_step() {
        assert_eq!(restrain(40.0, SURE, TRAVELLING), 40.0);
        assert_eq!(restrain(40.0, SURE, Signs { pace: 3.0, ..TRAVELLING }), 40.0);
        assert_eq!(restrain(40.0, SURE, Signs { pace: 0.01, ..TRAVELLING }), TUNING.ideal_persistence);
        assert_eq!(restrain(0.01, SURE, Signs { pace: 0.01, ..TRAVELLING }), 0.01);
    }

    #[test]
    fn a_swarm_that_gets_nowhere_or_climbs_shortens_its_step() {
        let climbing = Signs { is_rising: true, ..TRAVELLING };
        assert!(restrain(1.0, SURE, Signs { path: 0.1, ..TRAVELLING }) < TUNING.ideal_persistence);
        assert!(restrain(1.0, SURE, climbing) < TUNING.ideal_persistence);
        assert_eq!(restrain(40.0, SURE, climbing), 40.0);
    }

    #[test]
    fn a_steady_climb_is_a_rise_and_is_forgotten_once_the_values_settle() {
        let mut values = Values::zeroed();
        let mut change = Change::zeroed();
        let mut is_rising = |latest: f64| {
            change.latest = latest;
            values.take_in(&mut change)
        };
        assert_eq!([-3.0, -2.0, 0.5, -1.0].map(&mut is_rising), [false; 4]);
        assert!([1.0, 2.0].map(&mut is_rising)[1]);
        assert!(![0.0; 20].map(&mut is_rising)[19]);
    }

    #[test]
    fn the_change_is_between_the_means_of_two_epochs() {
        let mut values = Values { count: 2.0, sum: 10.0, ..Values::zeroed() };
        assert_eq!(values.end_epoch(), 0.0);
        values = Values { count: 4.0, sum: 12.0, ..values };
        assert_eq!(values.end_epoch(), -2.0);
    }
}
