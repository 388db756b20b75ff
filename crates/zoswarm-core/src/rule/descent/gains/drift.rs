//! Measures whether the swarm is on its way somewhere, or jitters around a minimum.
//!
//! An agent's displacement is how far its mean position in a window is from that in the window before. It is sent
//! and mixed for one more window, which pools it with those of other agents. Its persistence is its square over what
//! independent steps of the same lengths would give: about 1 for a random walk, more on a slope, and less where each
//! step undoes earlier ones.

use bytemuck::{Pod, Zeroable};
use rand::RngExt;

use crate::metric::Metric;
use crate::plan::RoundSettings;
use crate::random::{Key, Purpose};
use crate::record::{Field, Kept, Record, Sent};
use crate::rule::setup::RuleSetup;
use crate::vector::{self, Width, padded_width};

/// The persistence at which a step is about right: shorter ones would be slow, and longer ones would only jitter. Fitted.
pub const IDEAL_PERSISTENCE: f64 = 0.4;
/// Each agent draws this many random signs for a window. Once mixed, their mean square is one over the number of
/// agents pooled, to within a half.
const SIGNS: usize = 8;
/// That is smoothed over about three windows,
const SIGNS_RATE: f64 = 0.3;
/// from a guess of one agent and a few neighbours.
const FIRST_POOLED_AGENTS: f64 = 4.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pooled {
    /// The mean square of the displacement, were the steps independent.
    random_walk: f64,
    signs: [f64; SIGNS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Own {
    /// In this window so far.
    rounds: f64,
    squared_steps: f64,
    /// In the window before.
    last_squared_steps: f64,
    /// One over the number of agents pooled.
    share: f64,
}

pub struct Drift {
    pooled: Sent<Pooled>,
    displacement: Sent<[f64]>,
    own: Kept<Own>,
    /// The state at the start of the window. The next two are offsets from it, which keep their precision.
    origin: Kept<[f64]>,
    sum_of_states: Kept<[f64]>,
    last_mean: Kept<[f64]>,
    agents: f64,
}

impl Drift {
    pub fn new(setup: &mut RuleSetup) -> Self {
        let width = padded_width(setup.dimension);
        let fields = &mut setup.fields;
        Drift {
            pooled: fields.sent_struct("drift"),
            displacement: fields.sent_padded("displacement"),
            own: fields.kept_struct("steps in the window"),
            origin: fields.kept_block("start of the window", width),
            sum_of_states: fields.kept_block("sum of states", width),
            last_mean: fields.kept_block("last mean state", width),
            agents: setup.briefing.agents as f64,
        }
    }

    pub fn start(&self, record: &mut Record) {
        record.get_mut(self.own).share = 1.0 / self.agents.min(FIRST_POOLED_AGENTS);
        let [state, origin] = record.disjoint([record.layout.state(), self.origin.place()]);
        origin.copy_from_slice(state);
    }

    /// How many agents' evidence reaches this one within a window.
    pub fn pooled_agents(&self, record: &Record) -> f64 {
        1.0 / record.get(self.own).share
    }

    #[inline(always)]
    pub fn note_step(&self, width: impl Width, record: &mut Record, length: f64) {
        let own = record.get_mut(self.own);
        own.rounds += 1.0;
        own.squared_steps += length * length;
        let [state, origin, sum] =
            record.disjoint([record.layout.state(), self.origin.place(), self.sum_of_states.place()]);
        width.update_from_two(sum, state, origin, |sum, x, origin| sum + (x - origin));
    }

    /// Copies out the pooled `displacement` of the window before this one, and returns its persistence if there
    /// were any steps.
    pub fn read_pooled(&self, record: &mut Record, displacement: &mut [f64]) -> Option<f64> {
        displacement.copy_from_slice(record.numbers(self.displacement));
        let Pooled { random_walk, signs } = *record.get(self.pooled);
        if random_walk == 0.0 {
            return None;
        }
        let share = &mut record.get_mut(self.own).share;
        let measured = vector::dot(&signs, &signs) / SIGNS as f64;
        *share = (*share + SIGNS_RATE * (measured - *share)).clamp(1.0 / self.agents, 1.0);
        Some(vector::dot(displacement, displacement) / random_walk / *share)
    }

    /// Ends the window, and sends what the agent did in it. Returns the length of its own displacement.
    pub fn begin_pooling(&self, record: &mut Record, metric: Metric, settings: &RoundSettings, agent: usize) -> f64 {
        let own = *record.get(self.own);
        let [state, origin, sum, last_mean, displacement] = record.disjoint([
            record.layout.state(),
            self.origin.place(),
            self.sum_of_states.place(),
            self.last_mean.place(),
            self.displacement.place(),
        ]);
        for i in 0..state.len() {
            let mean = sum[i] / own.rounds;
            displacement[i] = mean - last_mean[i];
            last_mean[i] = mean - (state[i] - origin[i]);
        }
        metric.whiten_move(displacement);
        let length = vector::norm(displacement);
        origin.copy_from_slice(state);
        sum.fill(0.0);

        let mut stream = Key::new(settings.seed, Purpose::Rule).child(settings.round).child(agent as u64).stream();
        *record.get_mut(self.pooled) = Pooled {
            // A step's weight in the displacement rises from 0 to 1 and falls again, so its mean square is a third.
            random_walk: (own.squared_steps + own.last_squared_steps) / 3.0,
            signs: std::array::from_fn(|_| if stream.random() { 1.0 } else { -1.0 }),
        };
        *record.get_mut(self.own) =
            Own { rounds: 0.0, squared_steps: 0.0, last_squared_steps: own.squared_steps, ..own };
        length
    }
}

/// A persistence that a random walk passes in at most one window in some hundreds, by the tail of χ².
pub fn sure_drift(dimension: f64) -> f64 {
    3.0 + 6.0 / dimension
}
