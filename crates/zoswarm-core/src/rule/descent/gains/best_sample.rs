//! An agent that is alone sees the whole objective, so it can tell when it has made things worse.

use bytemuck::{Pod, Zeroable};

use crate::agent::Agent;
use crate::gradient::probe::TUNING_PERIOD;
use crate::record::{Field, Fields, Kept};
use crate::vector::padded_width;

/// A sample is clearly above another if it is so by this many standard deviations.
const CLEAR_RISE: f64 = 3.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    /// The lowest sample in the set, and whether there is one.
    lowest: f64,
    has_lowest: f64,
    /// The value at a start that the user chose, and whether there is one.
    start: f64,
    has_start: f64,
}

pub struct BestSample {
    memory: Kept<Memory>,
    point: Kept<[f64]>,
}

impl BestSample {
    pub fn new(fields: &mut Fields, dimension: usize) -> Self {
        BestSample {
            memory: fields.kept_struct("best sample"),
            point: fields.kept_block("best point", padded_width(dimension)),
        }
    }

    /// Takes in the round's samples. Returns whether they were clearly worse than the start, in the first rounds.
    /// Later the probe may be so wide that they always are.
    pub fn take_in(&self, agent: &mut Agent) -> bool {
        let round = agent.round();
        let mut memory = *agent.record.get(self.memory);
        if round == 1
            && let Some([first, second]) = agent.oracle.state.at_center
        {
            let start = first.max(second);
            memory = Memory { lowest: start, has_lowest: 1.0, start, has_start: 1.0 };
            let [state, point] = agent.record.disjoint([agent.environment.layout.state(), self.point.place()]);
            point.copy_from_slice(state);
        }
        let probes = &agent.oracle.state.probes;
        if probes.lowest() < memory.lowest || (memory.has_lowest == 0.0 && probes.hits > 0) {
            let inside = &mut agent.buffers.center;
            inside.copy_from_slice(&probes.lowest_point);
            agent.oracle.local.set.project(inside, &mut agent.oracle.state.scratch);
            if agent.oracle.local.confined || *inside == probes.lowest_point {
                (memory.lowest, memory.has_lowest) = (probes.lowest(), 1.0);
                agent.record.numbers_mut(self.point).copy_from_slice(inside);
            }
        }
        *agent.record.get_mut(self.memory) = memory;
        let noise = agent.environment.gradient.probe.noise_variance(&agent.record).sqrt();
        let is_early = (2..TUNING_PERIOD).contains(&round);
        is_early && memory.has_start == 1.0 && probes.middle() > memory.start + CLEAR_RISE * noise
    }

    /// Without noise, ends on the best sample if the last round found none as good.
    pub fn finish(&self, agent: &mut Agent) {
        let memory = *agent.record.get(self.memory);
        let probe = &agent.environment.gradient.probe;
        let is_exact = probe.noise_length(&agent.record) > 0.0 && probe.noise_variance(&agent.record) == 0.0;
        if is_exact && memory.has_lowest == 1.0 && memory.lowest < agent.oracle.state.probes.lowest() {
            let [state, point] = agent.record.disjoint([agent.environment.layout.state(), self.point.place()]);
            state.copy_from_slice(point);
        }
    }
}
