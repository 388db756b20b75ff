//! The self-tuning step: `a = ℓ / G`, a length over the typical size of an estimate.
//!
//! Agents average `ℓ²` and `G²` with their states, so all tend to one step, and it has the units of
//! the problem. For the first two fifths of a run they steer `ℓ` by how the swarm moves. After that
//! `ℓ` and `G` are left to settle on common values, and the step cools to zero.

mod calendar;
mod steering;

pub(super) use calendar::{Calendar, Season};
pub(super) use steering::Move;

use crate::vector::{self, LANES};

/// The weight of a guess, and of what an agent knew before a crash, beside an informed neighbour's numbers.
const DOUBT: f64 = 1e-30;
/// No estimate moves an agent more than this many step lengths.
const CLIP: f64 = 10.0;
/// A move by mixing is sudden if it is this many times any recent one, and twice as many times the step.
const SUDDEN: f64 = 10.0;
/// Bounds that keep squares, even doubted ones, within the range of a float.
const SHORTEST: f64 = 1e-130;
const LONGEST: f64 = 1e130;

/// The head of an agent's own memory: its last step, this window's rounds and its sum of squared
/// estimates, and the longest recent move by mixing.
const STEP: usize = 0;
const ROUNDS: usize = 1;
const SQUARES: usize = 2;
const JUMP: usize = 3;

/// Trust, and its products with `ℓ²`, `G²` and the squared ceiling; then what steering averages.
pub(super) fn shared_len(width: usize) -> usize {
    2 * LANES + width
}

/// The head, then steering's four vectors.
pub(super) fn memory_len(width: usize) -> usize {
    LANES + 4 * width
}

pub(super) struct StepTuner<'a> {
    shared: &'a mut [f64],
    memory: &'a mut [f64],
    season: Season,
    length: f64,
    mean_square: f64,
    /// What `ℓ` may rise to by following `G`.
    ceiling: f64,
}

/// The first step length, for a set of this radius.
pub(super) fn first_length(radius: f64, horizon: u64) -> f64 {
    (2.0 * radius / (horizon.clamp(16, 10_000) as f64).sqrt()).clamp(SHORTEST, LONGEST)
}

pub(super) fn initialise(shared: &mut [f64], length: f64, is_guess: bool) {
    store(shared, if is_guess { DOUBT } else { 1.0 }, [length, 0.0, length]);
}

/// Squares are what is averaged, so that agents with one step and different `G` keep that step.
fn store(shared: &mut [f64], trust: f64, [length, mean_square, ceiling]: [f64; 3]) {
    shared[..LANES].copy_from_slice(&[trust, trust * length * length, trust * mean_square, trust * ceiling * ceiling]);
}

/// Makes a crashed agent adopt its neighbours' gains when it is back.
pub(super) fn doubt(shared: &mut [f64]) {
    if shared[0] > DOUBT {
        let factor = DOUBT / shared[0];
        vector::scale(&mut shared[..LANES], factor);
    }
}

pub(super) fn last_step(memory: &[f64]) -> f64 {
    memory[STEP]
}

impl<'a> StepTuner<'a> {
    /// `shared` has been mixed, which moved the state by `jump`.
    pub fn new(shared: &'a mut [f64], memory: &'a mut [f64], season: Season, jump: f64, radius: Option<f64>) -> Self {
        let per_trust = 1.0 / shared[0];
        // Groups that settled apart have short steps, and must travel again when they meet.
        let mut length = (shared[1] * per_trust).sqrt().max(season.reheat * jump);
        // Before the cooling steering sees to that, and push-sum's own jumps could feed on the longer step.
        if season.is_cooling && jump > SUDDEN * memory[JUMP].max(2.0 * length * season.warmth) {
            length = length.max(season.reunion * jump / season.warmth);
        }
        memory[JUMP] = jump.max(memory[JUMP] * (1.0 - 0.15 * season.feed));
        let length = length.min(radius.map_or(LONGEST, |radius| (radius / season.warmth).min(LONGEST)));
        let (mean_square, ceiling) = (shared[2] * per_trust, (shared[3] * per_trust).sqrt().max(length));
        StepTuner { length, mean_square, ceiling, shared, memory, season }
    }

    /// The typical length of this round's step.
    pub fn length(&self) -> f64 {
        self.length * self.season.warmth
    }

    /// This round's step, from earlier rounds' estimates alone. Clips `estimate`, and learns its size.
    #[inline(always)]
    pub fn step(&mut self, estimate: &mut [f64]) -> f64 {
        let (before, square) = (self.mean_square, vector::dot(estimate, estimate));
        self.memory[STEP] = if before > 0.0 { self.length() / before.sqrt() } else { 0.0 };
        self.memory[SQUARES] += square;
        let most = CLIP * CLIP * before;
        if before == 0.0 {
            self.mean_square = square;
        } else if square > most {
            vector::scale(estimate, (most / square).sqrt());
            self.mean_square += self.season.feed * most;
        } else if !self.season.is_cooling {
            self.mean_square = (before + self.season.feed * (square - before)).max(SHORTEST * SHORTEST);
            if self.season.holds_step {
                self.length =
                    (self.length * (self.mean_square / before).sqrt()).clamp(SHORTEST, self.ceiling.max(SHORTEST));
            }
        }
        self.memory[STEP]
    }

    /// Watches the agent's move, and stores the numbers that neighbours will average.
    #[inline(always)]
    pub fn finish(mut self, last: &Move) {
        if !self.season.is_cooling {
            self.watch(last);
        }
        let trust = if self.season.ends_window && self.season.window == 3 { 1.0 } else { self.shared[0] };
        store(self.shared, trust, [self.length, self.mean_square, self.ceiling]);
    }
}
