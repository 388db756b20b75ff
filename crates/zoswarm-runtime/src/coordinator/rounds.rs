//! This is the coordinator's loop over rounds, with its stop rules and periodic tasks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use zoswarm_core::network::Traffic;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::Planner;

use super::state::Coordinator;
use crate::controls::Notice;
use crate::engine::{Engine, EngineResult, Snapshot};
use crate::events::LinkChanges;
use crate::observe::Grid;
use crate::summary::Status;

const NOTICE_EVERY: Duration = Duration::from_millis(100);
const CHECKPOINT_EVERY: Duration = Duration::from_secs(5);
/// The fallback is renewed this often, which bounds the work that is lost with an engine's agents.
const FALLBACK_EVERY: Duration = Duration::from_millis(500);
/// Saving a huge swarm takes seconds, so the next save waits this many times as long.
const REST_AFTER_SAVING: u32 = 20;
/// `stop.tolerance` is tested once in this many rounds.
const TOLERANCE_EVERY: u64 = 10;
/// A round of fewer nanoseconds is brief: it is not much longer than a look at the clock.
const BRIEF_ROUND: usize = 5_000;
/// The clock is read only once in this many brief rounds.
const BRIEF_ROUNDS_UNTIMED: u64 = 32;

/// The loop keeps this state while one engine lasts. It can be made again from a snapshot.
pub(crate) struct RoundLoop {
    planner: Planner,
    /// If the rule may withhold messages, this is the last round's traffic without those.
    carried: Option<Traffic>,
    link_changes: LinkChanges,
    timers: Timers,
    is_brief: bool,
    /// A user's measure or projection may end the run at any row of the metrics.
    may_fail_to_observe: bool,
    playback_grid: Grid,
    /// These are the next rounds that get a row of metrics, a frame of the playback, and a look at the clock.
    next_row: u64,
    next_frame: u64,
    next_clock_check: u64,
}

/// These say when each task that goes by the clock is next due.
struct Timers {
    notice: Instant,
    checkpoint: Instant,
    fallback: Instant,
    deadline: Option<Instant>,
    /// The time since this instant is not yet in the progress's `seconds`.
    uncounted_since: Instant,
}

impl RoundLoop {
    pub(crate) fn traffic(&self) -> &Traffic {
        self.carried.as_ref().unwrap_or(self.planner.traffic())
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.timers.deadline
    }
}

impl Coordinator {
    /// Prepares the loop for an `engine` that has started from `snapshot`.
    pub(crate) fn begin(
        &mut self,
        engine: &mut dyn Engine,
        snapshot: &Snapshot,
        deadline: Option<Instant>,
    ) -> EngineResult<RoundLoop> {
        if self.progress.history.rows.is_empty() {
            self.observe(engine)?;
            if let Some(playback) = &mut self.progress.playback {
                playback.record_states(&self.view);
            }
        }
        let problem = &self.context.problem;
        let round = self.progress.round;
        let now = Instant::now();
        let playback_grid = if self.grid == Grid::Coarse { Grid::Coarse } else { Grid::Digits(2) };
        let has_supplied_set = problem.has_supplied_set();
        let calls_user_code =
            problem.has_black_box() || has_supplied_set || problem.algorithm.samples_per_round().is_none();
        Ok(RoundLoop {
            planner: Planner::with_withheld(problem, round, &snapshot.delayed, &self.progress.silences.under_way),
            carried: None,
            link_changes: LinkChanges::default(),
            timers: Timers {
                notice: now,
                checkpoint: now + CHECKPOINT_EVERY,
                fallback: now + FALLBACK_EVERY,
                deadline,
                uncounted_since: now,
            },
            is_brief: self.context.cost(0..problem.agents.len()) < BRIEF_ROUND
                && !calls_user_code
                && self.fallback.is_none(),
            may_fail_to_observe: has_supplied_set || !problem.measures.is_empty(),
            playback_grid,
            next_row: self.grid.after(round),
            next_frame: playback_grid.after(round),
            next_clock_check: 0,
        })
    }

    /// Plays up to round `last`, with the `chosen` links if given. Returns why the run is over, if it is. That is
    /// `Failed` only for an [observer's failure](Coordinator::observer_failure).
    pub(crate) fn play_until(
        &mut self,
        last: u64,
        chosen: Option<&[u32]>,
        engine: &mut dyn Engine,
        rounds: &mut RoundLoop,
    ) -> EngineResult<Option<Status>> {
        rounds.timers.uncounted_since = Instant::now();
        let ending = loop {
            if self.observer_failure.is_some() {
                break Ok(Some(Status::Failed));
            } else if self.progress.has_settled {
                break Ok(Some(Status::Converged));
            } else if self.progress.round >= self.context.problem.rounds {
                break Ok(Some(Status::Completed));
            } else if self.progress.round >= last {
                break Ok(None);
            }
            match self.next_round(chosen, engine, rounds) {
                Ok(None) => {}
                ending => break ending,
            }
        };
        self.progress.seconds += rounds.timers.uncounted_since.elapsed().as_secs_f64();
        ending
    }

    /// Plays one round, or says why not.
    #[inline]
    fn next_round(
        &mut self,
        chosen: Option<&[u32]>,
        engine: &mut dyn Engine,
        rounds: &mut RoundLoop,
    ) -> EngineResult<Option<Status>> {
        if self.progress.round >= rounds.next_clock_check {
            let now = Instant::now();
            if self.controls.cancel.is_cancelled() {
                return Ok(Some(Status::Interrupted));
            } else if rounds.timers.deadline.is_some_and(|deadline| now >= deadline) {
                return Ok(Some(Status::Budget));
            }
            self.do_timed_tasks(engine, &mut rounds.timers, now)?;
            rounds.next_clock_check = self.next_clock_check(engine, rounds);
        }
        rounds.carried = None;
        let plan = rounds.planner.advance(chosen);
        if let Some(budget) = self.context.problem.stop.evaluations
            && self.progress.counts.evaluations + self.samples_of(plan) > budget
        {
            return Ok(Some(Status::Budget));
        }
        rounds.link_changes.tell(&self.context.problem, &plan.traffic);
        self.play(engine, plan, &mut rounds.carried)?;
        self.do_counted_tasks(engine, rounds)?;
        Ok(None)
    }

    fn checkpoint_every(&self) -> Option<u64> {
        self.storage.as_ref()?.1.checkpoint_every
    }

    /// Returns the round after which to look at the clock again. It offers the engine a lease up to the next round that
    /// must be saved, or in which the run may end.
    fn next_clock_check(&self, engine: &mut dyn Engine, rounds: &RoundLoop) -> u64 {
        let problem = &self.context.problem;
        let round = self.progress.round;
        if rounds.is_brief {
            return round + BRIEF_ROUNDS_UNTIMED;
        }
        let is_budget_uncertain = problem.stop.evaluations.is_some() && problem.algorithm.samples_per_round().is_none();
        let affordable = if is_budget_uncertain { round } else { problem.algorithm.horizon };
        let mut until = if rounds.may_fail_to_observe { rounds.next_row.min(affordable) } else { affordable };
        if let Some(every) = self.checkpoint_every() {
            until = until.min((round + 1).next_multiple_of(every));
        }
        if problem.stop.tolerance.is_some() {
            until = until.min((round + 1).next_multiple_of(TOLERANCE_EVERY));
        }
        engine.lease(round, until, &|round| self.grid.after(round))
    }

    /// Returns how many samples a round will take. For a rule that does not say, that is the mean of its rounds so far.
    fn samples_of(&self, plan: &RoundPlan) -> u64 {
        let algorithm = &self.context.problem.algorithm;
        let up = (self.context.problem.agents.len() - plan.traffic.links.crashed.len()) as u64;
        let so_far = || self.progress.counts.evaluations.div_ceil(self.progress.round.max(1));
        algorithm.samples_per_round().map_or_else(so_far, |each| up * each)
            + up * algorithm.tuning_samples(plan.round())
    }

    #[inline]
    fn play(
        &mut self,
        engine: &mut dyn Engine,
        plan: &Arc<RoundPlan>,
        carried: &mut Option<Traffic>,
    ) -> EngineResult<()> {
        let problem = &*self.context.problem;
        let mut traffic = &plan.traffic;
        let played = match &mut self.trace {
            Some(trace) if self.context.traces(traffic.round) => {
                let played = engine.play(plan, trace.begin(&problem.network.graph, traffic))?;
                trace.commit()?;
                played
            }
            _ => engine.play(plan, &mut Vec::new())?,
        };
        let progress = &mut self.progress;
        progress.counts += played.counts;
        progress.round = traffic.round;
        progress.monitor.observe(&problem.network, traffic);
        if problem.layout().has_outbox || !progress.silences.under_way.is_empty() {
            traffic = carried.insert(progress.silences.take_out(traffic, &played.withheld));
        }
        traffic.count(&mut progress.messages, self.message_len);
        if let Some(attendance) = &mut progress.attendance {
            attendance.count(&problem.network.graph, traffic);
        }
        if let Some(playback) = &mut progress.playback {
            playback.count(traffic);
        }
        Ok(self.take_samples()?)
    }

    /// Does what is due because of the number of the round that was just played.
    #[inline]
    fn do_counted_tasks(&mut self, engine: &mut dyn Engine, rounds: &mut RoundLoop) -> EngineResult<()> {
        let round = self.progress.round;
        if round == rounds.next_row {
            self.observe(engine)?;
            rounds.next_row = self.grid.after(round);
        }
        let problem = &self.context.problem;
        if round == rounds.next_frame {
            // Each frame's round has a row, so the view is fresh.
            if let Some(playback) = &mut self.progress.playback {
                playback.record_states(&self.view);
                playback.record_links(&problem.network.graph, rounds.traffic());
            }
            rounds.next_frame = rounds.playback_grid.after(round);
        }
        if let Some(tolerance) = problem.stop.tolerance
            && round.is_multiple_of(TOLERANCE_EVERY)
        {
            self.view.refresh(problem, round, engine)?;
            self.progress.has_settled = self.progress.history.has_settled(problem, &self.view, tolerance);
        }
        if self.checkpoint_every().is_some_and(|every| round.is_multiple_of(every)) {
            self.pause_to_save(engine, true, &mut rounds.timers)?;
        }
        Ok(())
    }

    fn do_timed_tasks(&mut self, engine: &mut dyn Engine, timers: &mut Timers, now: Instant) -> EngineResult<()> {
        if now >= timers.notice {
            let disagreement = self.progress.history.rows.last().map(|row| row.disagreement);
            self.controls.notify(Notice::Progress {
                done: self.progress.round,
                total: self.context.problem.algorithm.horizon.max(self.progress.round),
                disagreement,
            });
            timers.notice = now + NOTICE_EVERY;
        }
        let is_checkpoint_due = self.storage.is_some() && self.checkpoint_every().is_none() && now >= timers.checkpoint;
        if is_checkpoint_due || (self.fallback.is_some() && now >= timers.fallback) {
            self.pause_to_save(engine, is_checkpoint_due, timers)?;
            let rest = REST_AFTER_SAVING * now.elapsed();
            timers.fallback = now + FALLBACK_EVERY.max(rest);
            if is_checkpoint_due {
                timers.checkpoint = now + CHECKPOINT_EVERY.max(rest);
            }
        }
        Ok(())
    }

    /// Renews any fallback, and with `to_disk` the checkpoint. Its time does not count as that of the rounds.
    fn pause_to_save(&mut self, engine: &mut dyn Engine, to_disk: bool, timers: &mut Timers) -> EngineResult<()> {
        self.progress.seconds += timers.uncounted_since.elapsed().as_secs_f64();
        let snapshot = engine.snapshot(self.progress.round)?;
        if to_disk {
            self.save(&snapshot)?;
        } else {
            self.flush_trace()?;
        }
        if let Some(fallback) = &mut self.fallback {
            *fallback = (self.progress.clone(), snapshot);
        }
        timers.uncounted_since = Instant::now();
        Ok(())
    }
}
