//! The windows, epochs and cooling of the self-tuning step. They depend only on constants of the scenario.

/// The share of a run before the step begins to cool.
const WARM_SHARE: f64 = 0.4;
/// A window lasts this fraction of the rounds so far.
const ROUNDS_PER_WINDOW: u64 = 30;

/// Where a round lies in the calendar.
#[derive(Clone, Copy, Default)]
pub struct Season {
    pub(super) round: f64,
    /// The share of `ℓ` that is used.
    pub(super) warmth: f64,
    pub(super) is_cooling: bool,
    /// `ℓ` follows `G`, so that the step changes only when an epoch ends. Not at first, while `G` is a guess.
    pub(super) holds_step: bool,
    /// Which of the epoch's four windows it is in.
    pub(super) window: u8,
    pub(super) ends_window: bool,
    /// The weight of this round's estimate in `G²`.
    pub(super) feed: f64,
    /// The least `ℓ`, as a share of the distance by which mixing moved the agent.
    pub(super) reheat: f64,
    /// The same for the length used after a sudden such move: enough to cover it many times in the rounds left.
    pub(super) reunion: f64,
    /// How strongly an epoch changes `ℓ`. It falls, so that chance has little say in the last `ℓ`.
    pub(super) boldness: f64,
    /// The epoch's share of the rounds so far.
    pub(super) ageing: f64,
}

pub struct Calendar {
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
        while round > self.epoch_start + 4 * self.window {
            self.epoch_start += 4 * self.window;
            self.window = self.shortest_window.max(self.epoch_start / ROUNDS_PER_WINDOW).next_multiple_of(self.period);
        }
        let (elapsed, last_warm) = (round - self.epoch_start, (self.horizon as f64 * WARM_SHARE) as u64);
        let rounds_left = (self.horizon + 1).saturating_sub(round).max(1) as f64;
        let left = (rounds_left / (self.horizon + 1 - last_warm) as f64).min(1.0);
        Season {
            round: round as f64,
            warmth: left * left * left,
            is_cooling: round > last_warm,
            holds_step: round > self.shortest_window,
            window: ((elapsed - 1) / self.window) as u8,
            ends_window: elapsed.is_multiple_of(self.window),
            feed: 0.6 / self.window as f64,
            reheat: (30.0 / self.horizon as f64).min(0.1),
            reunion: (1000.0 / rounds_left).min(1.0),
            boldness: (100.0 * self.shortest_window as f64 / round as f64).sqrt().clamp(0.8, 2.0),
            ageing: elapsed as f64 / round as f64,
        }
    }
}
