//! Lets an agent that knows nothing adopt its neighbours' step and metric, rather than spoil them.
//!
//! Such an agent has no bounded set, or is back from a crash. The shared fields travel multiplied by a weight, so
//! that mixing and then dividing by the mixed weight gives their weighted mean.

use std::ops::Range;

use crate::record::{Field, Record, Sent};
use crate::vector::Arithmetic;

/// An agent that knows nothing has this weight, and the others have 1. It is a power of two, so that scaling is exact.
const NO_TRUST: f64 = 1.0 / (1u128 << 100) as f64;
/// An agent has heard enough once this share of what it mixed came from agents that know something.
const ENOUGH_TRUST: f64 = 0.5;

pub(super) struct Trust {
    weight: Sent<f64>,
    /// These sent numbers are multiplied by the weight. The weight itself is the last of them.
    weighted: Range<usize>,
}

impl Trust {
    /// Weights the sent numbers from `first` up to `weight`.
    pub(crate) fn new(first: usize, weight: Sent<f64>) -> Self {
        Trust { weight, weighted: first..weight.place().range().end }
    }

    pub(crate) fn start(&self, record: &mut Record) {
        record[self.weight] = 1.0;
    }

    /// Makes the agent's shared fields count for next to nothing in the next mixing.
    pub(crate) fn lose(&self, record: &mut Record) {
        self.set_weight(record, NO_TRUST);
    }

    /// Turns the mixed fields into plain numbers. Returns whether they can be trusted.
    pub(crate) fn take_weighted_mean(&self, record: &mut Record) -> bool {
        self.set_weight(record, 1.0) >= ENOUGH_TRUST
    }

    /// Rescales the shared fields to this `weight`, and returns the weight that they had.
    fn set_weight(&self, record: &mut Record, weight: f64) -> f64 {
        let old = record[self.weight];
        if old != weight {
            record.sent_mut()[self.weighted.clone()].scale(weight / old);
        }
        old
    }
}
