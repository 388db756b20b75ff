//! The windows, epochs and cooling of the self-tuning step. They depend only on constants of the scenario.

/// The share of a run before the step begins to cool.
const STEERED_SHARE: f64 = 0.4;
/// A window lasts this fraction of the rounds so far.
const ROUNDS_PER_WINDOW: u64 = 30;

/// Where a round lies in its epoch and in the run.
#[derive(Clone, Copy, Default)]
pub struct Phase {
    pub(super) round: f64,
    /// The share of `ℓ` that is used.
    pub(super) cooling_factor: f64,
    pub(super) is_cooling: bool,
    /// `ℓ` follows `G`, so that the step changes only when an epoch ends. Not at first, while `G` is a guess.
    pub(super) holds_step: bool,
    /// Which of the epoch's four windows it is in.
    pub(super) window: u8,
    pub(super) ends_window: bool,
    /// The weight of this round's estimate in `G²`.
    pub(super) estimate_weight: f64,
    /// The least `ℓ`, as a share of the distance by which mixing moved the agent.
    pub(super) jump_share: f64,
    /// The same for the length used after a sudden such move: enough to cover it many times in the rounds left.
    pub(super) rejoin_share: f64,
    /// How strongly an epoch changes `ℓ`. It falls, so that chance has little say in the last `ℓ`.
    pub(super) steering_gain: f64,
    /// The epoch's share of the rounds so far.
    pub(super) epoch_share: f64,
}

pub struct Epochs {
    horizon: u64,
    shortest_window: u64,
    /// The round before each epoch, and the length of its windows.
    epochs: Vec<(u64, u64)>,
}

impl Epochs {
    pub fn new(dimension: usize, horizon: u64, period: Option<usize>) -> Self {
        // A random direction sees one m-th of the gradient, so drift takes m rounds to show.
        let shortest_window = (6 + dimension as u64).min(horizon / 64).max(2);
        // A window of whole periods does not mistake the rhythm of the schedule for jitter.
        let period = period.map_or(1, |period| period as u64);
        let period = if period <= horizon / 100 { period } else { 1 };
        let window_after = |start: u64| shortest_window.max(start / ROUNDS_PER_WINDOW).next_multiple_of(period);
        let next = |&(start, window): &(u64, u64)| {
            let end = start + 4 * window;
            (end <= crate::limits::ROUNDS).then(|| (end, window_after(end)))
        };
        Epochs { horizon, shortest_window, epochs: std::iter::successors(Some((0, window_after(0))), next).collect() }
    }

    pub fn phase(&self, round: u64) -> Phase {
        let (start, window) = self.epochs[self.epochs.partition_point(|(start, _)| *start < round) - 1];
        let elapsed = round - start;
        let last_steered = (self.horizon as f64 * STEERED_SHARE) as u64;
        let rounds_left = (self.horizon + 1).saturating_sub(round).max(1) as f64;
        let left = (rounds_left / (self.horizon + 1 - last_steered) as f64).min(1.0);
        Phase {
            round: round as f64,
            cooling_factor: left * left * left,
            is_cooling: round > last_steered,
            holds_step: round > self.shortest_window,
            window: ((elapsed - 1) / window) as u8,
            ends_window: elapsed.is_multiple_of(window),
            estimate_weight: 0.6 / window as f64,
            jump_share: (30.0 / self.horizon as f64).min(0.1),
            rejoin_share: (1000.0 / rounds_left).min(1.0),
            steering_gain: (100.0 * self.shortest_window as f64 / round as f64).sqrt().clamp(0.8, 2.0),
            epoch_share: elapsed as f64 / round as f64,
        }
    }
}
