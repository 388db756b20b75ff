//! An agent that is alone sees the whole objective, so it can tell when it has made things worse.
//!
//! It remembers its value at the start and its lowest sample. After an early rise above the first it goes back to the
//! second, and shortens its step. Without noise it also ends the run there.

use bytemuck::{Pod, Zeroable};

use crate::agent::Agent;
use crate::gradient::Hits;
use crate::gradient::probe::TUNING_PERIOD;
use crate::record::{Fields, Kept};
use crate::vector::{Arithmetic, Vector};

/// A sample is clearly above another if it is so by this many standard deviations.
const CLEAR_RISE: f64 = 3.0;

/// A record holds only numbers, so each `has_` is 1 for yes and 0 for no.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    /// This is the lowest sample within the set.
    lowest: f64,
    has_lowest: f64,
    /// This is the value at a start that the user chose.
    start: f64,
    has_start: f64,
}

pub(super) struct BestSample {
    memory: Kept<Memory>,
    point: Kept<Vector>,
}

impl BestSample {
    pub(crate) fn new(fields: &mut Fields) -> Self {
        BestSample { memory: fields.kept_struct("best sample"), point: fields.builtin_kept_vector("best point") }
    }

    /// Takes in the round's samples. If they are clearly worse than the start, it goes back and returns true. That
    /// holds only in the first rounds, since later the probe may be so wide that they always are.
    pub(crate) fn take_in(&self, agent: &mut Agent, hits: &Hits) -> bool {
        let round = agent.round();
        let local = agent.oracle.local;
        let record = &mut agent.record;
        let mut memory = record[self.memory];
        if round == 1
            && let Some([first, second]) = agent.oracle.state.at_center
        {
            let start = first.max(second);
            memory = Memory { lowest: start, has_lowest: 1.0, start, has_start: 1.0 };
            record.save_state(self.point);
        }
        if hits.lowest < memory.lowest || (memory.has_lowest == 0.0 && hits.count > 0) {
            let mut inside = hits.lowest_point.clone();
            local.set.project(&mut inside);
            if local.confined || inside == hits.lowest_point {
                memory.lowest = hits.lowest;
                memory.has_lowest = 1.0;
                record[self.point].assign(&inside);
            }
        }
        record[self.memory] = memory;

        let noise = agent.environment.gradient.probe.noise_variance(record).sqrt();
        let is_early = (2..TUNING_PERIOD).contains(&round);
        let is_worse = is_early && memory.has_start == 1.0 && hits.middle() > memory.start + CLEAR_RISE * noise;
        if is_worse {
            // If it stayed where it is, shorter steps would find the same values, and be shortened to nothing.
            record.restore_state(self.point);
        }
        is_worse
    }

    /// Without noise, ends on the best sample if the last round found none as good.
    pub(crate) fn finish(&self, agent: &mut Agent, hits: &Hits) {
        let memory = agent.record[self.memory];
        let probe = &agent.environment.gradient.probe;
        let is_exact = probe.noise_length(&agent.record) > 0.0 && probe.noise_variance(&agent.record) == 0.0;
        if is_exact && memory.has_lowest == 1.0 && memory.lowest < hits.lowest {
            agent.record.restore_state(self.point);
        }
    }
}
