//! The self-tuning step: `a = ℓ / G`, a length over the typical size of an estimate.
//!
//! Agents average `ℓ²` and `G²` with their states, so all tend to one step, and it has the units of
//! the problem. For the first two fifths of a run they steer `ℓ` by how the swarm moves. An epoch has four
//! windows, and the mean positions of the first three give two displacements, which are averaged
//! over the graph too. Displacements that agree mean drift, so `ℓ` grows; displacements that oppose
//! mean jitter around a minimum, so it shrinks. After that `ℓ` and `G` are left to settle
//! on common values, and the step cools to zero.

use crate::vector::{self, LANES};

/// The weight of a guess, and of what an agent knew before a crash, beside an informed neighbour's numbers.
const DOUBT: f64 = 1e-30;
/// The agreement of two displacements that leaves `ℓ` as it is. A random walk gives 0.25, and must
/// lengthen the step, since a drift too slow to see may lie beneath it.
const NEUTRAL_AGREEMENT: f64 = 0.15;
/// The share of a run in which `ℓ` is steered.
const STEERING_SHARE: f64 = 0.4;
/// A window lasts this fraction of the rounds so far.
const ROUNDS_PER_WINDOW: u64 = 30;
/// No estimate moves an agent more than this many step lengths.
const CLIP: f64 = 10.0;
/// Bounds that keep squares, even doubted ones, within the range of a float.
const SHORTEST: f64 = 1e-130;
const LONGEST: f64 = 1e130;

/// Trust, and its products with `ℓ²`, `G²` and the squared ceiling; then the displacement being averaged.
pub(super) fn shared_len(width: usize) -> usize {
    LANES + width
}

/// The last step and the rounds counted in this window; then that window's sum, the mean of the
/// window before, and the epoch's first displacement.
pub(super) fn memory_len(width: usize) -> usize {
    LANES + 3 * width
}

/// Where a round lies in the tuner's calendar.
#[derive(Clone, Copy, Default)]
pub(super) struct Season {
    /// The share of `ℓ` that is used.
    warmth: f64,
    steering: bool,
    /// `ℓ` follows `G`, so that the step changes only when an epoch ends. Not at first, while `G` is a guess.
    holds_step: bool,
    /// The window of the epoch that ends with this round.
    ending: Option<u8>,
    /// The weight of this round's estimate in `G²`.
    feed: f64,
    /// The least `ℓ`, as a share of the distance by which mixing moved the agent.
    reheat: f64,
    /// How strongly an epoch changes `ℓ`. It falls, so that chance has little say in the last `ℓ`.
    boldness: f64,
    /// The epoch's share of the rounds so far.
    ageing: f64,
}

pub(super) struct Calendar {
    horizon: u64,
    shortest_window: u64,
    period: u64,
    epoch_start: u64,
    window: u64,
}

impl Calendar {
    pub fn new(dimension: usize, horizon: u64, period: Option<usize>) -> Self {
        // A random direction sees one m-th of the gradient, so drift takes m rounds to show.
        let shortest_window = (6 + dimension as u64).min(horizon / 64).max(2);
        // A window of whole periods does not mistake the rhythm of the schedule for jitter.
        let period = period.map_or(1, |period| period as u64);
        let period = if period <= horizon / 100 { period } else { 1 };
        Calendar { horizon, shortest_window, period, epoch_start: 0, window: shortest_window.next_multiple_of(period) }
    }

    /// Rounds must be asked for in ascending order.
    pub fn season(&mut self, round: u64) -> Season {
        let cooling_from = (self.horizon as f64 * STEERING_SHARE) as u64;
        while round.min(cooling_from) > self.epoch_start + 4 * self.window {
            self.epoch_start += 4 * self.window;
            self.window = self.shortest_window.max(self.epoch_start / ROUNDS_PER_WINDOW).next_multiple_of(self.period);
        }
        let (elapsed, steering) = (round - self.epoch_start, round <= cooling_from);
        let left = (self.horizon + 1).saturating_sub(round).max(1) as f64 / (self.horizon + 1 - cooling_from) as f64;
        Season {
            warmth: if steering { 1.0 } else { left * left * left },
            steering,
            ageing: elapsed as f64 / round as f64,
            holds_step: round > self.shortest_window,
            boldness: (100.0 * self.shortest_window as f64 / round as f64).sqrt().clamp(0.8, 2.0),
            ending: (steering && elapsed.is_multiple_of(self.window)).then(|| (elapsed / self.window - 1) as u8),
            feed: 0.6 / self.window as f64,
            reheat: (30.0 / self.horizon as f64).min(0.1),
        }
    }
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
    memory[0]
}

impl<'a> StepTuner<'a> {
    /// `shared` has been mixed, which moved the state by `jump`.
    pub fn new(shared: &'a mut [f64], memory: &'a mut [f64], season: Season, jump: f64, radius: Option<f64>) -> Self {
        let per_trust = 1.0 / shared[0];
        // Groups that settled apart have short steps, and must travel again when they meet.
        let length = (shared[1] * per_trust).sqrt().max(season.reheat * jump).min(radius.unwrap_or(LONGEST));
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
        self.memory[0] = if before > 0.0 { self.length() / before.sqrt() } else { 0.0 };
        let most = CLIP * CLIP * before;
        if before == 0.0 {
            self.mean_square = square;
        } else if square > most {
            vector::scale(estimate, (most / square).sqrt());
            self.mean_square += self.season.feed * most;
        } else if self.season.steering {
            self.mean_square = (before + self.season.feed * (square - before)).max(SHORTEST * SHORTEST);
            if self.season.holds_step {
                self.length =
                    (self.length * (self.mean_square / before).sqrt()).clamp(SHORTEST, self.ceiling.max(SHORTEST));
            }
        }
        self.memory[0]
    }

    /// Watches the mixed `point`, and stores the numbers that neighbours will average.
    pub fn finish(mut self, point: &[f64], agents: usize) {
        if self.season.steering {
            self.steer(point, agents);
        }
        let trust = if self.season.ending == Some(3) { 1.0 } else { self.shared[0] };
        store(self.shared, trust, [self.length, self.mean_square, self.ceiling]);
    }

    fn steer(&mut self, point: &[f64], agents: usize) {
        let (head, vectors) = self.memory.split_at_mut(LANES);
        let (sum, vectors) = vectors.split_at_mut(point.len());
        let (last_mean, first_shift) = vectors.split_at_mut(point.len());
        let shift = &mut self.shared[LANES..];
        head[1] += 1.0;
        sum.iter_mut().zip(point.iter().zip(&*last_mean)).for_each(|(sum, (x, origin))| *sum += x - origin);
        let Some(window) = self.season.ending else { return };
        match window {
            2 => first_shift.copy_from_slice(shift),
            3 => {
                // A swarm that moves far less than chance would move it is at rest, and its step falls as 1/k.
                let rest = (0.02 * self.length).powi(2) * head[1] / agents as f64;
                let sizes = vector::dot(first_shift, first_shift) + vector::dot(shift, shift);
                let urge = self.season.boldness * (2.0 * vector::dot(first_shift, shift) - NEUTRAL_AGREEMENT * sizes);
                let factor = libm::exp((urge - self.season.ageing * rest) / (sizes + rest).max(f64::MIN_POSITIVE));
                self.length = (self.length * factor).max(1e-13 * vector::max_abs(point)).clamp(SHORTEST, LONGEST);
                self.ceiling = 3.0 * self.length;
            }
            _ => {}
        }
        vector::update(shift, sum, |_, sum| sum / head[1]);
        vector::add_scaled(last_mean, 1.0, shift);
        sum.fill(0.0);
        head[1] = 0.0;
    }
}
