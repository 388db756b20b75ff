//! Self-tuning divides a run into epochs. Agents gather evidence during each, and adjust their gains at its end.
//!
//! The epochs, and the cooling of the step towards the end of a run, follow from constants of the scenario. So all
//! agents keep the same ones without talking.

use crate::limits;
use crate::plan::Phase;
use crate::tuning::TUNING;

/// An epoch has at least this many rounds, since it takes a few steps to show a trend.
const FEWEST_ROUNDS: u64 = 3;
/// An epoch lasts at least this many delays. An overshoot must come back within it, or it looks like a trend.
const DELAYS_IN_EPOCH: u64 = 3;
/// Epochs are whole periods of a schedule that repeats this often in a run, or its rhythm would look like a move.
const FEWEST_PERIODS: u64 = 100;

#[derive(Clone)]
pub(crate) struct Epochs {
    /// This holds 0, and then the last round of each epoch. Past its end, the last epoch repeats.
    ends: Vec<u64>,
    horizon: Option<u64>,
}

impl Epochs {
    /// Without a `horizon` there is no cooling.
    pub(crate) fn new(dimension: usize, horizon: Option<u64>, period: Option<usize>, max_delay: u64) -> Self {
        let rounds = horizon.unwrap_or(limits::ROUNDS);
        let sweep = dimension as f64 + TUNING.extra_rounds;
        let shortest = sweep.min(rounds as f64 / TUNING.fewest_epochs) as u64;
        let shortest = shortest.max(FEWEST_ROUNDS).max(DELAYS_IN_EPOCH * max_delay);
        let period =
            period.map(|period| period as u64).filter(|period| *period <= rounds / FEWEST_PERIODS).unwrap_or(1);
        let mut ends = vec![0];
        let mut end = 0;
        while end <= limits::ROUNDS {
            end += shortest.max((end as f64 / TUNING.epochs_in_past) as u64).next_multiple_of(period);
            ends.push(end);
        }
        Epochs { ends, horizon }
    }

    /// Keeps all epochs as short as the first, for an optimum that moves. Longer ones would see that too late.
    pub(crate) fn without_growth(mut self) -> Self {
        self.ends.truncate(2);
        self
    }

    /// Returns the longest delay that even the shortest epoch has room for.
    pub(crate) fn delay_borne(&self) -> u64 {
        self.ends[1] / DELAYS_IN_EPOCH
    }

    pub(crate) fn phase(&self, round: u64) -> Phase {
        let index = self.ends.partition_point(|end| *end < round).min(self.ends.len() - 1);
        let start = self.ends[index - 1];
        let len = self.ends[index] - start;
        let cooling = self.horizon.map_or(1.0, |horizon| {
            let rounds_left = (horizon + 1).saturating_sub(round).max(1) as f64;
            let left = (rounds_left / (TUNING.cooling_share * horizon as f64)).min(1.0);
            left * left
        });
        let last_end = start + (round - start).saturating_sub(1) / len * len;
        Phase { round, epoch_len: len as f64, ends_epoch: round - last_end == len, last_end, cooling }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn epochs_are_whole_periods_and_the_step_cools_to_almost_nothing() {
        let epochs = Epochs::new(2, Some(10_000), Some(4), 0);
        let ends: Vec<Phase> = (1..=10_000).map(|round| epochs.phase(round)).filter(|phase| phase.ends_epoch).collect();
        assert_eq!((ends[0].round, ends[0].cooling), (8, 1.0));
        assert!(ends.iter().all(|phase| phase.round.is_multiple_of(4)));
        assert!(ends.windows(2).all(|pair| pair[1].last_end == pair[0].round));
        assert!(ends.last().unwrap().epoch_len > 300.0);
        assert!((1e-9..1e-6).contains(&epochs.phase(10_000).cooling));
        assert_eq!(Epochs::new(2, None, None, 0).phase(limits::ROUNDS).cooling, 1.0);
    }
}
