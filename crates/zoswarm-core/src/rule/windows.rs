//! The windows over which agents gather evidence, and the cooling at the end of a run. They follow from constants of
//! the scenario, so all agents are in step.

use crate::limits;
use crate::plan::Phase;

/// A window has this many rounds more than the dimension, since a random direction sees one m-th of the gradient.
const EXTRA_ROUNDS: u64 = 5;
/// A short run has shorter windows, so that it has time for this many decisions,
const FEWEST_WINDOWS: u64 = 40;
/// but a window needs a few steps to show a trend.
const FEWEST_ROUNDS: u64 = 3;
/// An overshoot must come back within a window, or it looks like a trend, and delays slow its return.
const DELAYS_IN_WINDOW: u64 = 3;
/// Later a window is the rounds so far over this, so that ever fainter drift shows. Fitted.
const WINDOWS_IN_PAST: u64 = 30;
/// Windows are whole periods of a schedule that repeats this often in a run, or its rhythm would look like a move.
const FEWEST_PERIODS: u64 = 100;
/// The share of a run, at its end, in which the step falls to nothing. That averages out the noise. Fitted.
const COOLING_SHARE: f64 = 0.5;

#[derive(Clone)]
pub(crate) struct Windows {
    /// The last round of each window, after a 0. The last window repeats.
    ends: Vec<u64>,
    horizon: Option<u64>,
}

impl Windows {
    /// Without a `horizon` there is no cooling.
    pub fn new(dimension: usize, horizon: Option<u64>, period: Option<usize>, max_delay: u64) -> Self {
        let rounds = horizon.unwrap_or(limits::ROUNDS);
        let shortest = (dimension as u64 + EXTRA_ROUNDS).min(rounds / FEWEST_WINDOWS).max(FEWEST_ROUNDS);
        let shortest = shortest.max(DELAYS_IN_WINDOW * max_delay);
        let period =
            period.map(|period| period as u64).filter(|period| *period <= rounds / FEWEST_PERIODS).unwrap_or(1);
        let next = |&end: &u64| {
            (end <= limits::ROUNDS).then(|| end + shortest.max(end / WINDOWS_IN_PAST).next_multiple_of(period))
        };
        Windows { ends: std::iter::successors(Some(0), next).collect(), horizon }
    }

    /// For an optimum that keeps moving, which longer windows would see too late.
    pub fn without_growth(mut self) -> Self {
        self.ends.truncate(2);
        self
    }

    /// The longest delay that even the shortest window has room for.
    pub fn delay_borne(&self) -> u64 {
        self.ends[1] / DELAYS_IN_WINDOW
    }

    pub fn phase(&self, round: u64) -> Phase {
        let index = self.ends.partition_point(|end| *end < round).min(self.ends.len() - 1);
        let (start, window) = (self.ends[index - 1], self.ends[index] - self.ends[index - 1]);
        let cooling = self.horizon.map_or(1.0, |horizon| {
            let rounds_left = (horizon + 1).saturating_sub(round).max(1) as f64;
            let left = (rounds_left / (COOLING_SHARE * horizon as f64)).min(1.0);
            left * left
        });
        Phase { round, window: window as f64, ends_window: (round - start).is_multiple_of(window), cooling }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_are_whole_periods_and_the_step_cools_to_almost_nothing() {
        let windows = Windows::new(2, Some(10_000), Some(4), 0);
        let ends: Vec<Phase> =
            (1..=10_000).map(|round| windows.phase(round)).filter(|phase| phase.ends_window).collect();
        assert_eq!((ends[0].round, ends[0].cooling), (8, 1.0));
        assert!(ends.iter().all(|phase| phase.round.is_multiple_of(4)));
        assert!(ends.last().unwrap().window > 300.0);
        assert!((1e-9..1e-7).contains(&windows.phase(10_000).cooling));
        assert_eq!(Windows::new(2, None, None, 0).phase(limits::ROUNDS).cooling, 1.0);
    }
}
