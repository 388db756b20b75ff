//! Measures whether the swarm is on its way somewhere, or jitters around a minimum.
//!
//! An agent's displacement is how far its mean position in an epoch is from that in the epoch before. It is sent and
//! mixed for one more epoch, which pools it with those of other agents. Then
//!
//! `persistence = ‖pooled displacement‖² / (what independent steps of the same lengths would give)`
//!
//! That is about 1 for a random walk, more on a slope, and less where each step undoes earlier ones.
//!
//! One epoch is too short to tell a slow descent from a walk through flat directions. So the path is a running sum of
//! the displacements' directions, as in the cumulative step-size adaptation of CMA-ES, and
//!
//! `straightness = ‖path‖² / (what a typical random walk would give)`

use bytemuck::{Pod, Zeroable};
use rand::RngExt;

use crate::metric::Metric;
use crate::plan::RoundSettings;
use crate::random::Purpose;
use crate::record::{Kept, Record, Sent};
use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

/// Each agent draws this many random signs for an epoch. Once mixed, their mean square is one over the number of
/// agents pooled, to within a half.
const SIGNS: usize = 8;
/// A running mean of that starts from a guess of one agent and a few neighbours.
const FIRST_POOLED_AGENTS: f64 = 4.0;
/// Two displacements in a row share the steps of one epoch, which gives them this correlation in a random walk.
const OVERLAP: f64 = 0.25;

/// These are the names of its fields, not all of which checkpoints of earlier formats have.
pub(crate) const DRIFT: &str = "drift";
pub(crate) const PATH: &str = "path";
pub(crate) const LAST_DISTANCE: &str = "length of the last displacement";

/// What is mixed along with the displacement, to say how long it would be by chance.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Chance {
    /// This would be the mean square of one agent's displacement if its steps were independent.
    random_walk: f64,
    signs: [f64; SIGNS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Own {
    /// These count the steps of this epoch so far, and add up their squared lengths.
    steps: f64,
    squared_steps: f64,
    /// This is the same sum for the epoch before.
    last_squared_steps: f64,
    /// This is one over the number of agents pooled.
    share: f64,
}

/// How purposefully the swarm moves. Both numbers are about 1 for a random walk.
#[derive(Clone, Copy)]
pub(super) struct Trend {
    pub persistence: f64,
    pub straightness: f64,
}

/// How the swarm moved in an epoch, as far as one agent has heard.
pub(super) struct Pooled {
    /// It is in whitened coordinates.
    pub displacement: Vector,
    /// It is `None` if no agent took a step.
    pub trend: Option<Trend>,
}

/// How far one agent moved in the epoch that has just ended.
pub(super) struct Moved {
    pub distance: f64,
    /// That is this many times as far as in the epoch before.
    pub pace: f64,
}

pub(super) struct Drift {
    chance: Sent<Chance>,
    displacement: Sent<Vector>,
    own: Kept<Own>,
    /// This is the state at the start of the epoch. The next two fields are offsets from it, which keep their precision.
    origin: Kept<Vector>,
    sum_of_states: Kept<Vector>,
    last_mean: Kept<Vector>,
    path: Kept<Vector>,
    last_distance: Kept<f64>,
    agents: f64,
}

impl Drift {
    pub(crate) fn new(setup: &mut RuleSetup) -> Self {
        let fields = &mut setup.fields;
        Drift {
            chance: fields.sent_struct(DRIFT),
            displacement: fields.builtin_sent_vector("displacement"),
            own: fields.kept_struct("steps in the epoch"),
            origin: fields.builtin_kept_vector("start of the epoch"),
            sum_of_states: fields.builtin_kept_vector("sum of states"),
            last_mean: fields.builtin_kept_vector("last mean state"),
            path: fields.builtin_kept_vector(PATH),
            last_distance: fields.kept_struct(LAST_DISTANCE),
            agents: setup.briefing.agents as f64,
        }
    }

    pub(crate) fn start(&self, record: &mut Record) {
        record[self.own].share = 1.0 / self.agents.min(FIRST_POOLED_AGENTS);
        record.save_state(self.origin);
    }

    /// Returns how many agents' evidence reaches this one within an epoch.
    pub(crate) fn pooled_agents(&self, record: &Record) -> f64 {
        1.0 / record[self.own].share
    }

    /// Takes in the state after a step of this `length`.
    pub(crate) fn note_step(&self, record: &mut Record, length: f64) {
        let own = &mut record[self.own];
        own.steps += 1.0;
        own.squared_steps += length * length;
        let offset = Vector::difference(record.state(), &record[self.origin]);
        record[self.sum_of_states].add_scaled(1.0, &offset);
    }

    /// Returns how the swarm moved in the epoch before this one, and updates the count of agents pooled.
    pub(crate) fn read_pooled(&self, record: &mut Record) -> Pooled {
        let displacement = Vector::from(&record[self.displacement]);
        let Chance { random_walk, signs } = record[self.chance];
        if random_walk == 0.0 {
            return Pooled { displacement, trend: None };
        }
        let share = &mut record[self.own].share;
        let measured = signs.squared_norm() / SIGNS as f64;
        *share = (*share + TUNING.recent_rate * (measured - *share)).clamp(1.0 / self.agents, 1.0);
        let persistence = displacement.squared_norm() / random_walk / *share;
        let straightness = extend_path(&mut record[self.path], &displacement);
        Pooled { displacement, trend: Some(Trend { persistence, straightness }) }
    }

    /// Ends the epoch, and puts what the agent did in it into its sent fields.
    pub(crate) fn begin_pooling(
        &self,
        record: &mut Record,
        metric: Metric,
        settings: &RoundSettings,
        agent: usize,
    ) -> Moved {
        let own = record[self.own];
        let mean = Vector::from(&record[self.sum_of_states]) / own.steps;
        let displacement = metric.whiten_move(&(&mean - &record[self.last_mean]));
        record[self.displacement].assign(&displacement);

        let mut stream = settings.key(Purpose::Rule, agent).stream();
        record[self.chance] = Chance {
            // A step's weight in the displacement rises from 0 to 1 and falls again, so its mean square is a third.
            random_walk: (own.squared_steps + own.last_squared_steps) / 3.0,
            signs: std::array::from_fn(|_| if stream.random() { 1.0 } else { -1.0 }),
        };

        // The next epoch's offsets are from the present state.
        let shift_of_origin = Vector::difference(record.state(), &record[self.origin]);
        record[self.last_mean].assign(&(mean - shift_of_origin));
        record.save_state(self.origin);
        record[self.sum_of_states].fill(0.0);
        record[self.own] = Own { steps: 0.0, squared_steps: 0.0, last_squared_steps: own.squared_steps, ..own };

        let distance = displacement.norm();
        let last_distance = std::mem::replace(&mut record[self.last_distance], distance);
        Moved { distance, pace: if last_distance > 0.0 { distance / last_distance } else { 1.0 } }
    }
}

/// Adds the direction of a `displacement` to the `path`, and returns the path's straightness.
fn extend_path(path: &mut [f64], displacement: &[f64]) -> f64 {
    // With these weights, independent directions would give a path of length 1.
    let kept = 1.0 - TUNING.recent_rate;
    let taken = (1.0 - kept * kept).sqrt();
    path.scale(kept);
    let length = displacement.norm();
    if length.is_normal() {
        path.add_scaled(taken / length, displacement);
    }
    // In few dimensions most random walks are shorter than their mean. To go by the mean would shrink the step to nothing.
    let dimension = path.len() as f64;
    let typical_share = dimension / (dimension + 2.0);
    path.squared_norm() / (typical_share * (1.0 + 2.0 * kept * OVERLAP))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::fill_normal;
    use crate::random::Stream;

    /// Returns the straightness after many epochs, where each step keeps this share of the position and adds noise.
    fn straightness_of_walk(kept: f64, slope: f64) -> f64 {
        const DIMENSION: usize = 2000;
        const EPOCH_LEN: usize = 20;
        let mut stream = Stream::default();
        let [mut position, mut noise, mut last_mean, mut path] = std::array::from_fn(|_| Vector::zeros(DIMENSION));
        let mut straightness = 0.0;
        for _ in 0..30 {
            let mut mean = Vector::zeros(DIMENSION);
            for _ in 0..EPOCH_LEN {
                fill_normal(&mut noise, &mut stream);
                position.update(&noise, |x, noise| kept * x + noise + slope);
                mean.add_scaled(1.0 / EPOCH_LEN as f64, &position);
            }
            straightness = extend_path(&mut path, &(&mean - &last_mean));
            last_mean = mean;
        }
        straightness
    }

    #[test]
    fn a_random_walk_has_the_straightness_one_a_descent_more_and_jitter_less() {
        assert!((straightness_of_walk(1.0, 0.0) - 1.0).abs() < 0.05);
        assert!(straightness_of_walk(1.0, 1.0) > 4.0);
        assert!(straightness_of_walk(0.5, 0.0) < 0.3);
    }

    #[test]
    fn a_swarm_that_stands_still_has_no_path() {
        assert_eq!(extend_path(&mut [0.0; 2], &[0.0; 2]), 0.0);
    }
}
