//! This guard around an engine falls back to one thread while that is quicker.
//!
//! Each round waits for all threads. On a busy machine the system takes one of them away for a time slice, which is
//! hundreds of short rounds. The bits do not depend on the threads, so the engine is restarted with whichever is better.

use std::sync::Arc;
use std::time::{Duration, Instant};

use zoswarm_core::plan::RoundPlan;

use super::context::RunContext;
use super::interface::{Engine, EngineResult, Played};
use super::local::Local;
use super::snapshot::Snapshot;

/// The pace is judged over this much time in rounds, which is many time slices.
const PERIOD: Duration = Duration::from_millis(200);
/// Rounds of a time slice or more gain from threads even on a busy machine, and their engine is costly to restart.
const LONGEST_ROUND: Duration = Duration::from_millis(4);
/// One thread is tried once the mean round takes this many times as long as the quickest.
const SLOWDOWN: u32 = 2;
/// After each trial, the next waits this many times as long, so that trials take a vanishing share of a run.
const BACKOFF: u32 = 3;

/// This decides from the rounds' times when to change between several threads and one.
#[derive(Default)]
struct Pace {
    /// The next round is to run on one thread.
    is_alone: bool,
    /// The rounds of the present period took this long together.
    spent: Duration,
    rounds: u32,
    quickest: Option<Duration>,
    /// While a change is on trial, this is the mean time of a round before it.
    to_beat: Option<Duration>,
    trials: u32,
    periods_to_wait: u32,
}

impl Pace {
    fn add(&mut self, round: Duration) {
        self.spent += round;
        self.rounds += 1;
        let quickest = *self.quickest.insert(self.quickest.map_or(round, |quickest| quickest.min(round)));
        if self.spent < PERIOD {
            return;
        }
        let mean = std::mem::take(&mut self.spent) / std::mem::take(&mut self.rounds);
        if let Some(before) = self.to_beat.take() {
            if mean > before {
                self.is_alone = !self.is_alone;
            }
            self.trials += 1;
            self.periods_to_wait = BACKOFF.saturating_pow(self.trials);
        } else if self.periods_to_wait > 0 {
            self.periods_to_wait -= 1;
        } else if self.is_alone || (quickest < LONGEST_ROUND && mean > SLOWDOWN * quickest) {
            self.to_beat = Some(mean);
            self.is_alone = !self.is_alone;
        }
    }
}

pub(super) struct ContentionGuard {
    engine: Box<dyn Engine>,
    is_alone: bool,
    kind: Local,
    context: Arc<RunContext>,
    pace: Pace,
}

impl ContentionGuard {
    pub(super) fn new(engine: Box<dyn Engine>, kind: Local, context: &Arc<RunContext>) -> Self {
        ContentionGuard { engine, is_alone: false, kind, context: context.clone(), pace: Pace::default() }
    }
}

impl Engine for ContentionGuard {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Played> {
        if self.is_alone != self.pace.is_alone {
            self.is_alone = self.pace.is_alone;
            let round = plan.round() - 1;
            let kind = if self.is_alone { self.kind.on_one_thread() } else { self.kind };
            self.engine = kind.start_here(&self.context, round, &self.engine.snapshot(round)?)?;
        }
        let began = Instant::now();
        let played = self.engine.play(plan, trace)?;
        self.pace.add(began.elapsed());
        Ok(played)
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        self.engine.visit(round, visit)
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        self.engine.snapshot(round)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the share of rounds on one thread, given the microseconds of a round on several and on one.
    fn share_alone(together: impl Fn(u32) -> u64, alone: u64) -> f64 {
        const ROUNDS: u32 = 500_000;
        let mut pace = Pace::default();
        let is_alone = |&round: &u32| {
            pace.add(Duration::from_micros(if pace.is_alone { alone } else { together(round) }));
            pace.is_alone
        };
        (0..ROUNDS).filter(is_alone).count() as f64 / f64::from(ROUNDS)
    }

    #[test]
    fn most_rounds_run_the_quicker_way() {
        let stalling = |round: u32| if round % 20 == 19 { 4000 } else { 60 };
        assert_eq!(share_alone(|_| 60, 100), 0.0, "an idle machine");
        assert!(share_alone(stalling, 100) > 0.98, "a busy machine");
        assert!(share_alone(stalling, 400) < 0.02, "one so busy that a single thread is slower still");
        let freed = share_alone(|round| if round < 20_000 { stalling(round) } else { 60 }, 100);
        assert!(freed > 0.02 && freed < 0.2, "one that becomes idle: {freed}");
    }
}
