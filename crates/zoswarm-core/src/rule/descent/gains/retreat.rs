//! Backs an agent out of where its objective has no value, and widens its probe where that is flat.
//!
//! A simulator has no value where it fails, or where it answers with one huge constant. Such a sample is a miss.

use bytemuck::{Pod, Zeroable};

use crate::agent::Agent;
use crate::metric::Metric;
use crate::record::{Field, Fields, Kept, Record};
use crate::vector::{Width, padded_width};

/// No objective in its own units is this large, and a slope from it would overflow.
const HUGE: f64 = 1e100;
/// A value that recurs is a penalty if it lies this many times as far above all others as those are large,
const PENALTY_RATIO: f64 = 100.0;
/// where to recur is to be within this share of it, which leaves room for added noise.
const SAME_VALUE: f64 = 1e-3;
/// After this many rounds without a value, the last good point is taken to be good no longer.
const MOST_RETURNS: f64 = 8.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    /// The highest value so far, and how often it came.
    highest: f64,
    repeats: f64,
    /// The range of the others, and whether there are any.
    others: [f64; 2],
    has_others: f64,
    has_good_point: f64,
    /// Rounds in a row without a value.
    returns: f64,
    has_missed: f64,
}

impl Memory {
    fn take_in(&mut self, value: f64) {
        let other = if self.repeats == 0.0 {
            (self.highest, self.repeats) = (value, 1.0);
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
        (self.others, self.has_others) = ([low.min(other), high.max(other)], 1.0);
    }

    /// The least value that counts as a miss.
    fn penalty(&self) -> f64 {
        let [low, high] = self.others;
        let is_penalty =
            self.repeats >= 2.0 && low < high && self.highest - high > PENALTY_RATIO * low.abs().max(high.abs());
        if is_penalty { self.highest - 2.0 * SAME_VALUE * self.highest.abs() } else { HUGE }
    }
}

pub struct Retreat {
    memory: Kept<Memory>,
    good_point: Kept<[f64]>,
}

impl Retreat {
    pub fn new(fields: &mut Fields, dimension: usize) -> Self {
        Retreat {
            memory: fields.kept_struct("misses"),
            good_point: fields.kept_block("last good point", padded_width(dimension)),
        }
    }

    pub fn penalty(&self, record: &Record) -> f64 {
        record.get(self.memory).penalty()
    }

    /// Takes in the round's samples, and moves the state if any missed. `stride` gives the length of a step.
    /// Returns whether it went all the way back, as after a step that was too long.
    #[inline(always)]
    pub fn respond(
        &self,
        width: impl Width,
        agent: &mut Agent,
        metric: Metric,
        stride: impl Fn(&Record) -> f64,
    ) -> bool {
        let probes = &agent.oracle.state.probes;
        let mut memory = *agent.record.get(self.memory);
        agent.oracle.state.samples.iter().filter(|value| **value < HUGE).for_each(|value| memory.take_in(*value));
        let [state, good_point] = agent.record.disjoint([agent.environment.layout.state(), self.good_point.place()]);
        let had_good_point = memory.has_good_point == 1.0;
        if probes.hits > 0 {
            width.update(good_point, &probes.sum_of_hits, |_, sum| sum / f64::from(probes.hits));
            (memory.has_good_point, memory.returns) = (1.0, 0.0);
        } else {
            memory.returns += 1.0;
            memory.has_good_point *= f64::from(memory.returns <= MOST_RETURNS);
        }
        let is_lost = memory.has_good_point == 0.0;
        if probes.misses > 0 && !is_lost {
            let way = &mut agent.buffers.center;
            width.combine(way, good_point, state, |good, x| good - x);
            // One miss may be chance, or a probe that is much wider than a step.
            if probes.hits > 0 && had_good_point {
                metric.whiten_move(way);
                width.shorten(way, stride(&agent.record));
                metric.unwhiten_move(way);
            }
            width.add_scaled(agent.record.state_mut(), 1.0, way);
            memory.has_missed = 1.0;
        }
        *agent.record.get_mut(self.memory) = memory;

        let has_returned = probes.hits == 0 && !is_lost;
        let probe = &agent.environment.gradient.probe;
        if is_lost || probes.are_flat() {
            probe.widen(&mut agent.record, agent.oracle.local.set.radius_in(metric));
        } else {
            probe.relax(&mut agent.record, has_returned);
        }
        has_returned
    }

    /// No sample follows the last step, so an agent that has had a miss ends on a point that it knows.
    pub fn finish(&self, record: &mut Record) {
        let memory = *record.get(self.memory);
        if memory.has_missed == 1.0 && memory.has_good_point == 1.0 {
            let [state, good_point] = record.disjoint([record.layout.state(), self.good_point.place()]);
            state.copy_from_slice(good_point);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn penalty_after(values: &[f64]) -> f64 {
        let mut memory = Memory::zeroed();
        values.iter().for_each(|value| memory.take_in(*value));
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
