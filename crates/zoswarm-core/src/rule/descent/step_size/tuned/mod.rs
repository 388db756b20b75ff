//! The self-tuning step: `a = ℓ / G`, a length over the typical size of an estimate.
//!
//! Agents average `ℓ²` and `G²` with their states, so all tend to one step, and it has the units of
//! the problem. For the first two fifths of a run they steer `ℓ` by how the swarm moves. After that
//! `ℓ` and `G` are left to settle on common values, and the step cools to zero.

mod phase;
mod steering;

use phase::{Epochs, Phase};
use steering::Move;

use super::StepSize;
use crate::agent::Agent;
use crate::gradient::first_length;
use crate::record::{Field, Kept, Record, Sent};
use crate::rule::setup::RuleSetup;
use crate::vector::{self, LANES};

/// The weight of a guess, and of what an agent knew before a crash, beside an informed neighbour's numbers.
const LEAST_TRUST: f64 = 1e-30;
/// No estimate moves an agent more than this many step lengths.
const CLIP: f64 = 10.0;
/// A move by mixing is sudden if it is this many times any recent one, and twice as many times the step.
const SUDDEN: f64 = 10.0;
/// Bounds that keep squares, even at the least trust, within the range of a float.
const SHORTEST: f64 = 1e-130;
const LONGEST: f64 = 1e130;

/// The head of an agent's own memory: this window's rounds and its sum of squared estimates, and the longest recent
/// move by mixing.
const ROUNDS: usize = 0;
const SQUARES: usize = 1;
const JUMP: usize = 2;
const HEAD: usize = 3;

pub struct Tuned {
    /// Trust, and its products with `ℓ²`, `G²` and the squared ceiling; then what steering averages.
    shared: Sent<[f64]>,
    step: Kept<f64>,
    /// The head, then steering's four vectors.
    memory: Kept<[f64]>,
    epochs: Epochs,
    horizon: u64,
    agents: usize,
}

/// What an agent carries from the start of its round to the end.
pub struct Current {
    phase: Phase,
    length: f64,
    mean_square: f64,
    /// What `ℓ` may rise to by following `G`.
    ceiling: f64,
}

impl Tuned {
    pub fn new(setup: &mut RuleSetup) -> Self {
        let width = vector::padded_width(setup.dimension);
        let step = setup.fields.kept_struct("step");
        setup.profile.tuned_step = Some(step);
        Tuned {
            shared: setup.fields.sent_block("step tuner", 2 * LANES + width),
            step,
            memory: setup.fields.kept_block("step tuner's memory", HEAD + 4 * width),
            epochs: Epochs::new(setup.dimension, setup.horizon, setup.network.period()),
            horizon: setup.horizon,
            agents: setup.network.graph.agents(),
        }
    }
}

/// Squares are what is averaged, so that agents with one step and different `G` keep that step.
fn store(shared: &mut [f64], trust: f64, [length, mean_square, ceiling]: [f64; 3]) {
    shared[..LANES].copy_from_slice(&[trust, trust * length * length, trust * mean_square, trust * ceiling * ceiling]);
}

impl StepSize for Tuned {
    type Current = Current;

    fn start(&self, agent: &mut Agent) {
        let set = &agent.oracle.local.set;
        let length = first_length(set, agent.record.state(), self.horizon);
        let trust = if set.radius().is_none() { LEAST_TRUST } else { 1.0 };
        store(agent.record.numbers_mut(self.shared), trust, [length, 0.0, length]);
    }

    /// Makes the agent adopt its neighbours' gains when it is back.
    fn while_down(&self, record: &mut Record) {
        let shared = record.numbers_mut(self.shared);
        if shared[0] > LEAST_TRUST {
            let factor = LEAST_TRUST / shared[0];
            vector::scale(&mut shared[..LANES], factor);
        }
    }

    fn begin(&self, agent: &mut Agent) -> Current {
        let phase = self.epochs.phase(agent.round());
        let set = &agent.oracle.local.set;
        let radius = set.radius().filter(|_| set.is_bounded());
        let jump = vector::distance(agent.record.state(), agent.previous);
        let [shared, memory] = agent.record.disjoint([self.shared.place(), self.memory.place()]);
        let per_trust = 1.0 / shared[0];
        // Groups that settled apart have short steps, and must travel again when they meet.
        let mut length = (shared[1] * per_trust).sqrt().max(phase.jump_share * jump);
        // Before the cooling steering sees to that, and push-sum's own jumps could feed on the longer step.
        if phase.is_cooling && jump > SUDDEN * memory[JUMP].max(2.0 * length * phase.cooling_factor) {
            length = length.max(phase.rejoin_share * jump / phase.cooling_factor);
        }
        memory[JUMP] = jump.max(memory[JUMP] * (1.0 - 0.15 * phase.estimate_weight));
        let length = length.min(radius.map_or(LONGEST, |radius| (radius / phase.cooling_factor).min(LONGEST)));
        Current {
            phase,
            length,
            mean_square: shared[2] * per_trust,
            ceiling: (shared[3] * per_trust).sqrt().max(length),
        }
    }

    fn length(&self, current: &Current) -> Option<f64> {
        Some(current.length * current.phase.cooling_factor)
    }

    /// Clips `estimate`, and learns its size.
    fn step(&self, current: &mut Current, record: &mut Record, estimate: &mut [f64]) -> f64 {
        let phase = current.phase;
        let before = current.mean_square;
        let square = vector::dot(estimate, estimate);
        let step = if before > 0.0 { current.length * phase.cooling_factor / before.sqrt() } else { 0.0 };
        *record.get_mut(self.step) = step;
        record.numbers_mut(self.memory)[SQUARES] += square;
        let most = CLIP * CLIP * before;
        if before == 0.0 {
            current.mean_square = square;
        } else if square > most {
            vector::scale(estimate, (most / square).sqrt());
            current.mean_square += phase.estimate_weight * most;
        } else if !phase.is_cooling {
            current.mean_square = (before + phase.estimate_weight * (square - before)).max(SHORTEST * SHORTEST);
            if phase.holds_step {
                let followed = current.length * (current.mean_square / before).sqrt();
                current.length = followed.clamp(SHORTEST, current.ceiling.max(SHORTEST));
            }
        }
        step
    }

    /// Watches the agent's move, and stores the numbers that neighbours will average.
    fn finish(&self, mut current: Current, agent: &mut Agent) {
        let phase = current.phase;
        let step = *agent.record.get(self.step);
        let noise_length =
            if phase.ends_window { agent.environment.gradient.probe.noise_length(&agent.record) } else { 0.0 };
        let [state, shared, memory] =
            agent.record.disjoint([agent.environment.layout.state(), self.shared.place(), self.memory.place()]);
        if !phase.is_cooling {
            let last = Move {
                mixed: &agent.notes.mixed,
                state,
                step,
                mass: agent.notes.mass,
                noise_length,
                agents: self.agents,
            };
            current.watch(shared, memory, &last);
        }
        let trust = if phase.ends_window && phase.window == 3 { 1.0 } else { shared[0] };
        store(shared, trust, [current.length, current.mean_square, current.ceiling]);
    }
}
