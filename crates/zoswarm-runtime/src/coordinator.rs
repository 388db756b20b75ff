//! The coordinator: it keeps time, observes and stops the run.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use zoswarm_core::agent::{Plan, Planner, Tally};
use zoswarm_core::network::{MessageCounts, Monitor, Traffic};
use zoswarm_core::{Problem, Reference};

use crate::engine::{Engine, Halt, Launcher, Played, Snapshot, Stage};
use crate::observe::{Film, Grid, History, MetricsRow, View};
use crate::outcome::Stop;
use crate::store::{Checkpoint, Folder, Setup, TRACE};
use crate::trace::TraceWriter;
use crate::{Controls, Error, Notice, Result, Status};

const NOTICE_EVERY: Duration = Duration::from_millis(100);
const CHECKPOINT_EVERY: Duration = Duration::from_secs(5);
/// The most work that a fragile engine's mishap can cost.
const FALLBACK_EVERY: Duration = Duration::from_millis(500);
const TOLERANCE_EVERY: u64 = 10;

/// What the coordinator remembers.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub round: u64,
    pub seconds: f64,
    pub tally: Tally,
    pub messages: MessageCounts,
    pub monitor: Monitor,
    pub history: History,
    pub film: Option<Film>,
    pub trace_len: u64,
    pub has_settled: bool,
}

impl Progress {
    pub fn new(problem: &Problem, with_film: bool) -> Self {
        let (tally, messages, history) = Default::default();
        let (monitor, film) = (Monitor::new(&problem.network.graph), with_film.then(|| Film::new(problem)));
        Progress { round: 0, seconds: 0.0, tally, messages, monitor, history, film, trace_len: 0, has_settled: false }
    }

    pub fn fits(&self, problem: &Problem) -> bool {
        self.monitor.fits(&problem.network.graph, self.round)
            && self.history.fits(problem)
            && self.film.iter().all(|film| film.fits(problem))
    }
}

pub(crate) struct Coordinator<'a> {
    pub stage: Arc<Stage>,
    pub reference: &'a Reference,
    pub grid: Grid,
    pub controls: &'a Controls,
    pub storage: Option<(&'a Folder, &'a Setup)>,
    pub trace: Option<TraceWriter>,
    pub progress: Progress,
    pub view: View,
    /// The last state that a fragile engine is known to have reached.
    pub fallback: Option<(Progress, Snapshot)>,
}

/// When the chores that go by the clock are next due.
struct Alarms {
    notice: Instant,
    checkpoint: Instant,
    fallback: Instant,
    deadline: Option<Instant>,
}

impl Coordinator<'_> {
    /// Plays until a rule stops the run. After a fragile engine's mishap it goes back to the fallback and starts another.
    pub fn run(mut self, launcher: &mut dyn Launcher, mut snapshot: Snapshot) -> Result<Stop> {
        let limit = self.stage.problem.stop.seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        self.save(&snapshot)?;
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        loop {
            let started = launcher.start(&self.stage, self.progress.round, &snapshot);
            self.fallback = launcher.is_fragile().then(|| (self.progress.clone(), snapshot));
            let halt = match started.and_then(|mut engine| self.attempt(&mut *engine, deadline)) {
                Ok((status, failure)) => return Ok(Stop { status, failure, progress: self.progress, view: self.view }),
                Err(halt) => halt,
            };
            let Some(fallback) = self.fallback.take() else {
                return Err(if let Halt::Fatal(error) = halt {
                    error
                } else {
                    Error::Failed(format!("the engine stopped: {halt:?}"))
                });
            };
            (self.progress, snapshot) = fallback;
            self.rewind_trace()?;
            match halt {
                Halt::Fatal(error) => return self.give_up(error, snapshot),
                Halt::Lost(cause) => tracing::warn!("{cause}; going back to round {}", self.progress.round),
                Halt::Agent(_) | Halt::Overshot => {}
            }
        }
    }

    fn rewind_trace(&mut self) -> Result<()> {
        if let (Some(trace), Some((folder, _))) = (&mut self.trace, self.storage) {
            trace.flush()?;
            *trace = TraceWriter::reopen(&folder.path().join(TRACE), self.progress.trace_len)?;
        }
        Ok(())
    }

    /// Ends the run at its fallback, with an engine that is only looked at.
    fn give_up(mut self, error: Error, snapshot: Snapshot) -> Result<Stop> {
        let mut still = crate::engine::Batch::start(&self.stage, self.progress.round, &snapshot, Default::default())?;
        self.conclude(&mut still, None).map_err(|_| error.clone())?;
        let (status, failure) = if matches!(error, Error::Interrupted) {
            (Status::Interrupted, None)
        } else {
            (Status::Failed, Some(error.to_string()))
        };
        Ok(Stop { status, failure, progress: self.progress, view: self.view })
    }

    fn attempt(&mut self, engine: &mut dyn Engine, deadline: Option<Instant>) -> Played<(Status, Option<String>)> {
        let mut planner = Planner::new(self.stage.problem.clone(), self.progress.round);
        if self.progress.history.rows.is_empty() {
            self.observe(engine, true)?;
        }
        let ending = match self.play_rounds(engine, &mut planner, deadline) {
            Ok(status) => (status, None),
            Err(Halt::Agent(failure)) => (Status::Failed, Some(failure.describe(&self.stage.problem.ids))),
            Err(other) => return Err(other),
        };
        self.conclude(engine, Some(planner.traffic()))?;
        Ok(ending)
    }

    fn play_rounds(
        &mut self,
        engine: &mut dyn Engine,
        planner: &mut Planner,
        deadline: Option<Instant>,
    ) -> Played<Status> {
        let (problem, mut clock) = (self.stage.problem.clone(), Instant::now());
        let mut alarms =
            Alarms { notice: clock, checkpoint: clock + CHECKPOINT_EVERY, fallback: clock + FALLBACK_EVERY, deadline };
        let every = self.storage.and_then(|(_, setup)| setup.checkpoint_every);
        let pictures = if self.grid == Grid::Coarse { Grid::Coarse } else { Grid::Digits(2) };
        let (mut next_row, mut next_picture) =
            (self.grid.after(self.progress.round), pictures.after(self.progress.round));
        // A round of a small swarm is not much longer than a look at the clock.
        let is_brief =
            self.stage.cost(0..problem.agents.len()) < 5_000 && !problem.has_black_box() && self.fallback.is_none();
        let (mut next_glance, horizon) = (0, problem.horizon());
        let status = loop {
            if self.progress.has_settled {
                break Ok(Status::Converged);
            } else if self.progress.round >= problem.rounds {
                break Ok(Status::Completed);
            } else if self.progress.round >= next_glance {
                let now = Instant::now();
                if self.controls.cancel.is_cancelled() {
                    break Ok(Status::Interrupted);
                } else if alarms.deadline.is_some_and(|deadline| now >= deadline) {
                    break Ok(Status::Budget);
                }
                self.do_chores(engine, &mut alarms, now, every.is_none(), &mut clock)?;
                let (round, rhythms) = (self.progress.round, [every, problem.stop.tolerance.map(|_| TOLERANCE_EVERY)]);
                let next_look = rhythms.into_iter().flatten().map(|rhythm| (round + 1).next_multiple_of(rhythm));
                let next_look = next_look.fold(next_row.min(horizon), u64::min);
                next_glance = if is_brief { round + 32 } else { engine.lease(round, next_look) };
            }
            let plan = planner.advance();
            if problem
                .stop
                .evaluations
                .is_some_and(|budget| self.progress.tally.evaluations + samples_of(&problem, plan) > budget)
            {
                break Ok(Status::Budget);
            }
            if let Err(halt) = self.play(engine, plan) {
                break Err(halt);
            }
            let round = self.progress.round;
            if round == next_row {
                self.observe(engine, round == next_picture)?;
                next_row = self.grid.after(round);
            }
            if round == next_picture {
                self.progress.film.iter_mut().for_each(|film| film.shoot(&problem.network.graph, &plan.traffic));
                next_picture = pictures.after(round);
            }
            if let Some(tolerance) = problem.stop.tolerance.filter(|_| round.is_multiple_of(TOLERANCE_EVERY)) {
                self.view.refresh(&problem, round, engine)?;
                self.progress.has_settled = self.progress.history.has_settled(&self.view, tolerance);
            }
            if every.is_some_and(|every| round.is_multiple_of(every)) {
                self.pause_to_save(engine, true, &mut clock)?;
            }
        };
        self.progress.seconds += clock.elapsed().as_secs_f64();
        status
    }

    #[inline]
    fn play(&mut self, engine: &mut dyn Engine, plan: &Arc<Plan>) -> Played<()> {
        let (traffic, network, progress) = (&plan.traffic, &self.stage.problem.network, &mut self.progress);
        match self.trace.as_mut().filter(|_| self.stage.traces(traffic.round)) {
            Some(trace) => {
                progress.tally += engine.play(plan, trace.begin(traffic))?;
                trace.commit()?;
            }
            None => progress.tally += engine.play(plan, &mut Vec::new())?,
        }
        progress.round = traffic.round;
        traffic.count(&mut progress.messages);
        progress.monitor.observe(network, traffic);
        progress.film.iter_mut().for_each(|film| film.count(&network.graph, traffic));
        Ok(())
    }

    fn do_chores(
        &mut self,
        engine: &mut dyn Engine,
        alarms: &mut Alarms,
        now: Instant,
        saves_by_time: bool,
        clock: &mut Instant,
    ) -> Played<()> {
        if now >= alarms.notice {
            let disagreement = self.progress.history.rows.last().map(|row| row.disagreement);
            self.controls.notify(Notice::Progress {
                done: self.progress.round,
                total: self.stage.problem.rounds,
                disagreement,
            });
            alarms.notice = now + NOTICE_EVERY;
        }
        let is_checkpoint_due = saves_by_time && self.storage.is_some() && now >= alarms.checkpoint;
        if is_checkpoint_due || (self.fallback.is_some() && now >= alarms.fallback) {
            self.pause_to_save(engine, is_checkpoint_due, clock)?;
            // Saving a huge swarm takes seconds, and must stay a small share of the run.
            let rest = 20 * now.elapsed();
            alarms.fallback = now + FALLBACK_EVERY.max(rest);
            if is_checkpoint_due {
                alarms.checkpoint = now + CHECKPOINT_EVERY.max(rest);
            }
        }
        Ok(())
    }

    /// `clock` is when the rounds last began, and does not run meanwhile.
    fn pause_to_save(&mut self, engine: &mut dyn Engine, to_disk: bool, clock: &mut Instant) -> Played<()> {
        self.progress.seconds += clock.elapsed().as_secs_f64();
        let snapshot = engine.snapshot(self.progress.round)?;
        if to_disk { self.save(&snapshot) } else { self.flush_trace() }?;
        self.fallback.iter_mut().for_each(|fallback| *fallback = (self.progress.clone(), snapshot.clone()));
        *clock = Instant::now();
        Ok(())
    }

    fn flush_trace(&mut self) -> Result<()> {
        self.trace.iter_mut().try_for_each(|trace| trace.flush().map(|len| self.progress.trace_len = len))
    }

    fn save(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.flush_trace()?;
        self.storage.map_or(Ok(()), |(folder, setup)| Checkpoint::save(folder, setup, &self.progress, snapshot))
    }

    fn observe(&mut self, engine: &mut dyn Engine, follows: bool) -> Played<()> {
        let (problem, progress) = (&*self.stage.problem, &mut self.progress);
        self.view.refresh(problem, progress.round, engine)?;
        let row = MetricsRow::of(&self.view, engine.objective(problem, &self.view.mean)?, problem, self.reference);
        progress.history.push(
            MetricsRow { evaluations: progress.tally.evaluations, messages: progress.messages.sent, ..row },
            &self.view,
        );
        progress.film.iter_mut().filter(|_| follows).for_each(|film| film.follow(&self.view));
        Ok(())
    }

    /// Saves, and only then adds the last round's row: it is off the grid, and a resumed run must not have it.
    fn conclude(&mut self, engine: &mut dyn Engine, traffic: Option<&Traffic>) -> Played<()> {
        let round = self.progress.round;
        if self.storage.is_some() {
            self.save(&engine.snapshot(round)?)?;
        }
        if self.progress.history.rows.last().is_none_or(|row| row.round < round) {
            self.observe(engine, false)?;
        } else {
            self.view.refresh(&self.stage.problem, round, engine)?;
        }
        if let Some(film) =
            self.progress.film.as_mut().filter(|film| film.paths.last().is_none_or(|(last, _)| *last < round))
        {
            film.follow(&self.view);
            traffic
                .filter(|traffic| traffic.round == round && round > 0)
                .inspect(|traffic| film.shoot(&self.stage.problem.network.graph, traffic));
        }
        Ok(())
    }
}

fn samples_of(problem: &Problem, plan: &Plan) -> u64 {
    let up = problem.agents.len() - plan.traffic.links.crashed.len();
    up as u64 * problem.algorithm.samples(problem.dimension, plan.traffic.round)
}
