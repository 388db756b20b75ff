//! This module starts or resumes one run, and plays it to its end.

use std::path::Path;

use zoswarm_core::migration::{Format1, Rearrangement};
use zoswarm_scenario::Scenario;

use crate::amend::{Amendments, amend, refuse_changed_inputs, stored_scenario};
use crate::checkpoint::{Checkpoint, Setup};
use crate::controls::{Controls, Notice};
use crate::coordinator::Coordinator;
use crate::engine::{Extras, Launcher, Placement, RunContext, Snapshot, require_room};
use crate::error::{Error, Result};
use crate::observe::{Attendance, Grid};
use crate::outcome::Outcome;
use crate::problem::reference_of;
use crate::progress::Progress;
use crate::samples::Samples;
use crate::store::{self, Folder, Output};
use crate::trace::{TraceScope, TraceWriter, shows_fields};

#[derive(Clone, Default)]
pub struct RunOptions {
    pub output: Output,
    pub trace: Option<TraceScope>,
    /// A checkpoint is saved once in this many rounds. By default checkpoints go by time.
    pub checkpoint_every: Option<u64>,
    /// The run keeps the report's data even without a folder.
    pub charts: bool,
    /// The run keeps every evaluation: in the folder, or else in memory.
    pub samples: bool,
}

/// This run is ready for its next round.
pub(crate) struct Ready {
    pub coordinator: Coordinator,
    pub snapshot: Snapshot,
}

/// Runs a scenario from its first round. An agent that fails in a round ends the run with the status `Failed`, and is
/// no error.
///
/// # Errors
///
/// It fails if the scenario or the options are invalid, if memory would not suffice, if the rule or the engine cannot
/// start, or if a file cannot be written.
pub fn run(
    scenario: &Scenario,
    launcher: &mut dyn Launcher,
    options: &RunOptions,
    controls: &Controls,
) -> Result<Outcome> {
    play(prepare_new(scenario, launcher, options, controls), launcher)
}

/// Goes on from a folder's checkpoint.
///
/// # Errors
///
/// It fails as [`run`] does, and also if the folder is in use, if its checkpoint is missing or damaged, or if the
/// amendments or the input files would change the problem.
pub fn resume(
    path: &Path,
    amendments: Amendments,
    launcher: &mut dyn Launcher,
    controls: &Controls,
) -> Result<Outcome> {
    play(prepare_stored(path, amendments, launcher, controls), launcher)
}

/// Returns the name of the engine that last ran in a folder, and a cluster's placement.
///
/// # Errors
///
/// It fails if the checkpoint is missing, damaged or of a newer format.
pub fn stored_engine(folder: &Path) -> Result<(String, Option<Placement>)> {
    Checkpoint::load(folder).map(|checkpoint| (checkpoint.setup.engine, checkpoint.setup.placement))
}

/// Plays to the end, and tells the launcher how that went, even if the run never began.
fn play(ready: Result<Ready>, launcher: &mut dyn Launcher) -> Result<Outcome> {
    let outcome = ready.and_then(|Ready { coordinator, snapshot }| {
        let problem = coordinator.context.problem.clone();
        coordinator.run(launcher, snapshot)?.into_outcome(&problem, launcher.name())
    });
    let failure = match &outcome {
        Ok(outcome) => outcome.summary.failure.clone(),
        Err(error) => Some(error.to_string()),
    };
    launcher.finish(failure.as_deref());
    outcome
}

pub(crate) fn prepare_new(
    scenario: &Scenario,
    launcher: &mut dyn Launcher,
    options: &RunOptions,
    controls: &Controls,
) -> Result<Ready> {
    if options.trace.is_some() && matches!(options.output, Output::Nowhere) {
        return Err(Error::Input("a trace needs a folder to go to; name one with --out".into()));
    }
    refuse_remote_samples(options.samples, launcher)?;
    let built = launcher.build(scenario)?;
    let problem = &built.problem;
    controls.announce(&built);
    if options.trace.as_ref().is_some_and(|scope| scope.fields && !shows_fields(problem.layout())) {
        controls.notify(Notice::Note("the trace has no fields to show, since only a program's own rule declares any"));
    }
    let has_checkpoints = !matches!(options.output, Output::Nowhere);
    require_room(
        problem,
        Extras { has_tasks: launcher.has_tasks(), has_checkpoints, is_resumed: false, trace: options.trace.as_ref() },
        1,
    )?;
    let context = RunContext::keeping_samples(problem.clone(), options.trace.clone(), options.samples)?;
    // This comes before the folder is made, so that a rule that fails to start leaves none behind.
    let (snapshot, counts) = Snapshot::initial_keeping(problem, context.samples.as_ref())?;
    let folder = options.output.create(&problem.name)?;
    let progress = Progress { counts, ..Progress::new(problem, options.charts || folder.is_some()) };
    let reference = reference_of(&built);
    let mut coordinator =
        Coordinator::new(context, reference.clone(), Grid::for_swarm(problem.agents.len()), controls.clone(), progress);
    if options.samples {
        coordinator.keep_samples(Samples::open(problem, folder.as_ref().map(Folder::path), 0)?)?;
    }
    if let Some(folder) = folder {
        let setup = Setup {
            scenario: scenario.resolved()?,
            inputs: built.inputs.clone(),
            reference,
            engine: launcher.name().into(),
            placement: launcher.placement(),
            trace: options.trace.clone(),
            checkpoint_every: options.checkpoint_every,
        };
        let create_trace = |scope| TraceWriter::create(&folder.path().join(store::TRACE), problem, scope);
        let trace = options.trace.as_ref().map(create_trace).transpose()?;
        coordinator.store_in(folder, setup, trace)?;
    }
    Ok(Ready { coordinator, snapshot })
}

pub(crate) fn prepare_stored(
    path: &Path,
    amendments: Amendments,
    launcher: &mut dyn Launcher,
    controls: &Controls,
) -> Result<Ready> {
    let folder = Folder::open(path)?;
    let Checkpoint { format, mut setup, mut progress, snapshot } = Checkpoint::load(path)?;
    let stored_text = setup.scenario.clone();
    let scenario = amended_scenario(path, amendments, &mut setup, &mut progress)?;
    let built = launcher.build(&scenario)?;
    let agents = built.problem.agents.len();
    refuse_changed_inputs(path, &setup.inputs, &built.inputs, &scenario)?;
    let extras = Extras {
        has_tasks: launcher.has_tasks(),
        has_checkpoints: true,
        is_resumed: true,
        trace: setup.trace.as_ref(),
    };
    require_room(&built.problem, extras, 1)?;
    // The true answer is that of the last round, which the amendments may have moved.
    let network = &built.problem.network;
    let changes_in_time =
        built.problem.algorithm.is_varying || !network.liars(1..=u64::MAX).is_empty() || !network.membership.is_fixed();
    if changes_in_time && setup.scenario != stored_text {
        setup.reference = reference_of(&built);
    }
    let old_tuner = if format == 1 { Format1::of(&built.problem) } else { None };
    let snapshot = match &old_tuner {
        Some(format) => snapshot.restarted(&built.problem, format),
        None if format < Checkpoint::NEWEST_FORMAT => snapshot.rearranged(&built.problem, format),
        None => Some(snapshot),
    };
    if format < Checkpoint::NEWEST_FORMAT {
        progress.attendance = Some(Attendance::replayed(&built.problem, progress.round));
    }
    let Some(snapshot) = snapshot.filter(|it| it.fits(&built.problem, 0..agents) && progress.fits(&built.problem))
    else {
        return Err(Error::reading(&path.join(store::CHECKPOINT), "it is damaged: it does not fit its own scenario"));
    };
    if format < Checkpoint::NEWEST_FORMAT {
        // Format 1 never told how many numbers it had sent, so its messages count as today's.
        let len = match format {
            1 => built.problem.algorithm.numbers_sent(),
            _ => Rearrangement::new(&built.problem, format).numbers_sent(),
        };
        progress.messages.numbers = progress.messages.sent.saturating_mul(len);
    }
    if old_tuner.is_some() {
        controls.notify(Notice::Note(
            "an earlier zoswarm made this checkpoint; the agents go on from their states, and tune their gains afresh",
        ));
    } else if format == 2 && built.problem.algorithm.tunes_step() {
        controls.notify(Notice::Note(
            "an earlier zoswarm made this checkpoint; the agents keep their states and gains, but tune them in another way",
        ));
    }
    let trace_path = path.join(store::TRACE);
    if !trace_path.exists() && setup.trace.take().is_some() {
        controls.notify(Notice::Note("the trace is gone, so the run goes on without one"));
    }
    let trace = setup.trace.as_ref().map(|_| TraceWriter::reopen(&trace_path, progress.trace_len)).transpose()?;
    if !path.join(store::SAMPLES).exists() && progress.samples_len.take().is_some() {
        controls.notify(Notice::Note("samples.csv is gone, so the run goes on without it"));
    }
    refuse_remote_samples(progress.samples_len.is_some(), launcher)?;
    let samples = progress.samples_len.map(|len| Samples::open(&built.problem, Some(path), len)).transpose()?;
    setup.engine = launcher.name().into();
    setup.placement = launcher.placement();
    // These files would describe an earlier ending if this run were killed.
    for name in [store::RESULT, store::METRICS, store::CHARTS, store::REPORT] {
        folder.remove(name)?;
    }
    let context = RunContext::keeping_samples(built.problem, setup.trace.clone(), samples.is_some())?;
    let mut coordinator =
        Coordinator::new(context, setup.reference.clone(), Grid::for_swarm(agents), controls.clone(), progress);
    if let Some(samples) = samples {
        coordinator.keep_samples(samples)?;
    }
    coordinator.store_in(folder, setup, trace)?;
    Ok(Ready { coordinator, snapshot })
}

fn refuse_remote_samples(keeps_samples: bool, launcher: &dyn Launcher) -> Result<()> {
    if keeps_samples && launcher.placement().is_some() {
        return Err(Error::Input(
            "a cluster's samples stay with its workers; use --trace for their values, or another engine".into(),
        ));
    }
    Ok(())
}

/// Returns the scenario to go on with, which `setup` then holds too.
fn amended_scenario(
    path: &Path,
    amendments: Amendments,
    setup: &mut Setup,
    progress: &mut Progress,
) -> Result<Scenario> {
    let Amendments { total, changes, supplied, rules } = amendments;
    let mut stored = stored_scenario(path, &setup.scenario)?;
    stored.offer_rules(rules);
    let stored_fingerprint = stored.fingerprint();
    if let Some(supplied) = supplied {
        stored.adopt_rule_of(supplied)?;
    }
    let mut scenario = supplied.unwrap_or(&stored).clone();
    let (stored_seed, stored_rounds) = stored.seed_and_rounds();
    let (seed, rounds) = scenario.seed_and_rounds();
    if scenario.fingerprint() != stored.fingerprint() || seed != stored_seed {
        return Err(Error::Input(format!(
            "cannot resume {}: it was run with another scenario or seed",
            path.display()
        )));
    }
    let rounds = total.unwrap_or(rounds);
    if (1..progress.round).contains(&rounds) {
        return Err(Error::Input(format!(
            "cannot end at round {rounds}: the run has already done {}. The number of rounds is the new total",
            progress.round
        )));
    }
    amend(&mut scenario, changes, true)?;
    if total.is_some() || !changes.is_empty() || rounds != stored_rounds {
        if rounds > 0 {
            scenario.set_whole("rounds", rounds)?;
        }
        setup.scenario = scenario.resolved()?;
        progress.has_settled = false;
    } else if scenario.fingerprint() != stored_fingerprint {
        setup.scenario = scenario.resolved()?;
    }
    Ok(scenario)
}
