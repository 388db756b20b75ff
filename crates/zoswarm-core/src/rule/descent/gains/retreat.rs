//! Backs an agent out of where its objective has no value, and widens its probe where that is flat.
//!
//! A simulator has no value where it fails, or where it answers with one huge constant, which is called a penalty. Such
//! a sample is a miss. The agent remembers a good point, the mean of its last samples that hit, and moves towards it.

use bytemuck::{Pod, Zeroable};

use crate::agent::Agent;
use crate::gradient::Hits;
use crate::metric::Metric;
use crate::record::{Fields, Kept, Record};
use crate::vector::{Arithmetic, Vector};

/// No objective in its own units is this large, and a slope from it would overflow.
const HUGE: f64 = 1e100;
/// A value that recurs is a penalty if it lies this many times as far above all others as those are large.
const PENALTY_RATIO: f64 = 100.0;
/// Two values count as the same if they are within this share of each other, which leaves room for added noise.
const SAME_VALUE: f64 = 1e-3;
/// After this many rounds without a value, the last good point is taken to be good no longer.
const MOST_RETURNS: f64 = 8.0;

/// A record holds only numbers, so each `has_` is 1 for yes and 0 for no.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    /// These are the highest value so far, and how often it came.
    highest: f64,
    repeats: f64,
    /// These are the least and the greatest of all other values.
    others: [f64; 2],
    has_others: f64,
    has_good_point: f64,
    /// This many rounds in a row have had no hit.
    returns: f64,
    has_missed: f64,
}

impl Memory {
    fn take_in(&mut self, value: f64) {
        let other = if self.repeats == 0.0 {
            self.highest = value;
            self.repeats = 1.0;
            return;
        } else if (value - self.highest).abs() <= SAME_VALUE * self.highest.abs() {
            self.repeats += 1.0;
            return;
        } else if value > self.highest {
            self.repeats = 1.0;
            std::mem::replace(&mut self.highest, value)
        } else {
            value
        };
        let [low, high] = if self.has_others == 0.0 { [other; 2] } else { self.others };
        self.others = [low.min(other), high.max(other)];
        self.has_others = 1.0;
    }

    /// Returns the least value that counts as a miss.
    fn penalty(&self) -> f64 {
        let [low, high] = self.others;
        let is_penalty =
            self.repeats >= 2.0 && low < high && self.highest - high > PENALTY_RATIO * low.abs().max(high.abs());
        if is_penalty { self.highest - 2.0 * SAME_VALUE * self.highest.abs() } else { HUGE }
    }
}

pub(super) struct Retreat {
    memory: Kept<Memory>,
    good_point: Kept<Vector>,
}

impl Retreat {
    pub(crate) fn new(fields: &mut Fields) -> Self {
        Retreat { memory: fields.kept_struct("misses"), good_point: fields.builtin_kept_vector("last good point") }
    }

    pub(crate) fn penalty(&self, record: &Record) -> f64 {
        record[self.memory].penalty()
    }

    /// Takes in the round's samples, and moves the state if any missed. `stride` gives the length of a step.
    /// Returns whether it went all the way back, as after a step that was too long.
    pub(crate) fn respond(
        &self,
        agent: &mut Agent,
        hits: &Hits,
        metric: Metric,
        stride: impl Fn(&Record) -> f64,
    ) -> bool {
        let record = &mut agent.record;
        let mut memory = record[self.memory];
        for &value in &agent.oracle.state.samples {
            if value < HUGE {
                memory.take_in(value);
            }
        }

        let had_good_point = memory.has_good_point == 1.0;
        if hits.count > 0 {
            record[self.good_point].assign(&hits.mean_point());
            memory.has_good_point = 1.0;
            memory.returns = 0.0;
        } else {
            memory.returns += 1.0;
            if memory.returns > MOST_RETURNS {
                memory.has_good_point = 0.0;
            }
        }

        let is_lost = memory.has_good_point == 0.0;
        if hits.misses > 0 && !is_lost {
            let mut way_back = Vector::difference(&record[self.good_point], record.state());
            // One miss may be chance, or a probe that is much wider than a step. Then it goes back by one step only.
            if hits.count > 0 && had_good_point {
                let mut whitened = metric.whiten_move(&way_back);
                whitened.shorten(stride(record));
                way_back = metric.unwhiten_move(&whitened);
            }
            record.state_mut().add_scaled(1.0, &way_back);
            memory.has_missed = 1.0;
        }
        record[self.memory] = memory;

        let has_returned = hits.count == 0 && !is_lost;
        let probe = &agent.environment.gradient.probe;
        if is_lost || hits.are_flat() {
            probe.widen(record, agent.oracle.local.set.radius_in(metric));
        } else {
            probe.relax(record, has_returned);
        }
        has_returned
    }

    /// No sample follows the last step, so an agent that has had a miss ends on a point that it knows.
    pub(crate) fn finish(&self, record: &mut Record) {
        let memory = record[self.memory];
        if memory.has_missed == 1.0 && memory.has_good_point == 1.0 {
            record.restore_state(self.good_point);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn penalty_after(values: &[f64]) -> f64 {
        let mut memory = Memory::zeroed();
        for &value in values {
            memory.take_in(value);
        }
        memory.penalty()
    }

    #[test]
    fn a_penalty_recurs_far_above_values_that_vary() {
        assert!((0.99e10..1e10).contains(&penalty_after(&[2.0, 1e10, 3.0, 1e10 + 0.1])));
        for no_penalty in [&[2.0, 3.0, 1e10][..], &[0.0, 1.0, 0.0, 1.0], &[2.0, 3.0, 1e9, 1e10, 1e10]] {
            assert_eq!(penalty_after(no_penalty), HUGE);
        }
    }
}
