//! This module holds what the coordinator knows of a run, and how it observes the swarm and saves it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use zoswarm_core::Reference;
use zoswarm_core::network::Traffic;
use zoswarm_core::record::FieldTable;

use crate::checkpoint::{Checkpoint, Setup};
use crate::controls::Controls;
use crate::engine::{Engine, EngineResult, RunContext, Snapshot};
use crate::error::Result;
use crate::observe::{Grid, MetricsRow, View, read_fields};
use crate::outcome::Stop;
use crate::progress::Progress;
use crate::samples::Samples;
use crate::store::{self, Folder};
use crate::summary::Status;
use crate::trace::TraceWriter;

pub(crate) struct Coordinator {
    pub context: Arc<RunContext>,
    pub progress: Progress,
    reference: Reference,
    /// Each message has this many numbers on a wire.
    pub(super) message_len: u64,
    pub(super) grid: Grid,
    pub(super) controls: Controls,
    pub(super) view: View,
    /// These are the fields of a user's rule, once the run has concluded.
    fields: FieldTable,
    /// A user's function failed while the last round was observed, and this says how. That round itself is whole.
    pub observer_failure: Option<String>,
    /// If this is there, it gets the swarm's answer in each row, in the terms of the search.
    pub mean_states: Option<Vec<Vec<f64>>>,
    pub(super) storage: Option<(Folder, Setup)>,
    pub(super) trace: Option<TraceWriter>,
    samples: Option<Samples>,
    /// The run goes back to this state if the engine loses its agents. It is `None` for an engine that cannot.
    pub(super) fallback: Option<(Progress, Snapshot)>,
}

impl Coordinator {
    pub(crate) fn new(
        context: Arc<RunContext>,
        reference: Reference,
        grid: Grid,
        controls: Controls,
        mut progress: Progress,
    ) -> Self {
        for measure in &context.problem.measures {
            if !progress.history.measures.contains(&measure.name) {
                progress.history.measures.push(measure.name.clone());
            }
        }
        Coordinator {
            message_len: context.problem.algorithm.numbers_sent(),
            context,
            progress,
            reference,
            grid,
            controls,
            view: View::default(),
            fields: FieldTable::default(),
            observer_failure: None,
            mean_states: None,
            storage: None,
            trace: None,
            samples: None,
            fallback: None,
        }
    }

    /// Gives the run a folder for its checkpoints, and copies the scenario there.
    pub(crate) fn store_in(&mut self, folder: Folder, setup: Setup, trace: Option<TraceWriter>) -> Result<()> {
        folder.write(store::SCENARIO, |out| out.write_all(setup.scenario.as_bytes()))?;
        self.storage = Some((folder, setup));
        self.trace = trace;
        Ok(())
    }

    pub(crate) fn keep_samples(&mut self, samples: Samples) -> Result<()> {
        self.samples = Some(samples);
        self.take_samples()
    }

    pub(super) fn take_samples(&mut self) -> Result<()> {
        if let Some(samples) = &mut self.samples
            && let Some(new) = &self.context.samples
        {
            samples.take_in(new, self.context.may_block())?;
        }
        Ok(())
    }

    /// Returns when `stop.seconds` will be over, if the rounds begin now.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(Duration::try_from_secs_f64(self.context.problem.stop.seconds?).ok()?)
    }

    /// Drops the rounds of the trace that lie beyond the progress.
    pub(super) fn rewind_trace(&mut self) -> Result<()> {
        if let (Some(trace), Some((folder, _))) = (&mut self.trace, &self.storage) {
            trace.flush()?;
            *trace = TraceWriter::reopen(&folder.path().join(store::TRACE), self.progress.trace_len)?;
        }
        Ok(())
    }

    pub(super) fn flush_trace(&mut self) -> Result<()> {
        if let Some(trace) = &mut self.trace {
            self.progress.trace_len = trace.flush()?;
        }
        Ok(())
    }

    pub(crate) fn save(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.progress.samples_len = self.samples.as_mut().map(Samples::flush).transpose()?;
        self.flush_trace()?;
        if let Some((folder, setup)) = &self.storage {
            Checkpoint::save(folder, setup, &self.progress, snapshot)?;
        }
        Ok(())
    }

    /// Adds a row to the metrics.
    pub(super) fn observe(&mut self, engine: &mut dyn Engine) -> EngineResult<()> {
        let problem = &*self.context.problem;
        let progress = &mut self.progress;
        self.view.refresh(problem, progress.round, engine)?;
        let row = MetricsRow::of(
            &self.view,
            engine.objective(problem, progress.round, self.view.point())?,
            problem,
            &self.reference,
        );
        let outage = Some(progress.monitor.current_outage(&problem.network));
        let row =
            MetricsRow { evaluations: progress.counts.evaluations, messages: progress.messages.sent, outage, ..row };
        progress.history.push(row, &self.view);
        self.observer_failure = self.observer_failure.take().or(problem.take_set_failure(progress.round));
        if let Some(mean_states) = &mut self.mean_states {
            mean_states.push(self.view.point().to_vec());
        }
        self.take_measures(engine)
    }

    /// Takes the measures that the present round's row lacks, if it has a row. A resumed run so fills in one that failed.
    pub(crate) fn complete_row(&mut self, engine: &mut dyn Engine) -> EngineResult<()> {
        let round = self.progress.round;
        let has_row = self.progress.history.rows.last().is_some_and(|row| row.round == round);
        if !has_row || self.context.problem.measures.is_empty() {
            return Ok(());
        }
        self.view.refresh(&self.context.problem, round, engine)?;
        self.take_measures(engine)
    }

    /// Fills the user's measures into the last row, which must be that of the view.
    fn take_measures(&mut self, engine: &mut dyn Engine) -> EngineResult<()> {
        let problem = &*self.context.problem;
        let history = &mut self.progress.history;
        let Some(row) = history.rows.last_mut().filter(|_| !problem.measures.is_empty()) else { return Ok(()) };
        let fields = read_fields(problem, row.round, engine)?;
        row.measures.resize(history.measures.len(), None);
        for (name, cell) in history.measures.iter().zip(&mut row.measures).filter(|(_, cell)| cell.is_none()) {
            let Some(measure) = problem.measures.iter().find(|measure| measure.name == *name) else { continue };
            match measure.take(row.round, problem.dimension, &self.view.shown().states, &fields) {
                Ok(value) => *cell = value,
                Err(failure) => _ = self.observer_failure.get_or_insert(failure),
            }
        }
        Ok(())
    }

    /// Saves the run, and only then adds the last round's row, which is off the grid and must not be in a resumed run.
    pub(crate) fn conclude(&mut self, engine: &mut dyn Engine, traffic: Option<&Traffic>) -> EngineResult<()> {
        let round = self.progress.round;
        if self.storage.is_some() {
            self.save(&engine.snapshot(round)?)?;
        }
        if let Some(distrust) = engine.finish_black_boxes(&self.context.problem)? {
            // A resumed run would go on from wrong answers, and end as a success.
            if let Some((folder, _)) = &self.storage {
                folder.set_checkpoint_aside();
            }
            self.observer_failure = Some(distrust);
        }
        // The samples of a round that failed come after the checkpoint, since a resumed run takes them again.
        self.take_samples()?;
        if let Some(samples) = &mut self.samples {
            samples.flush()?;
        }
        if self.progress.history.rows.last().is_none_or(|row| row.round < round) {
            self.observe(engine)?;
        } else {
            self.view.refresh(&self.context.problem, round, engine)?;
        }
        self.fields = read_fields(&self.context.problem, round, engine)?;
        if let Some(playback) = &mut self.progress.playback
            && playback.paths.last().is_none_or(|(last, _)| *last < round)
        {
            playback.record_states(&self.view);
            if let Some(traffic) = traffic.filter(|traffic| traffic.round == round && round > 0) {
                playback.record_links(&self.context.problem.network.graph, traffic);
            }
        }
        Ok(())
    }

    pub(crate) fn stop(self, status: Status, failure: Option<String>) -> Stop {
        let Coordinator { progress, view, fields, observer_failure, mean_states, reference, storage, samples, .. } =
            self;
        Stop {
            status: if observer_failure.is_some() { Status::Failed } else { status },
            failure: failure.or(observer_failure),
            fields,
            mean_states: mean_states.unwrap_or_default(),
            progress,
            view,
            reference,
            folder: storage.map(|(folder, _)| folder),
            samples,
            chosen_links: None,
        }
    }
}
