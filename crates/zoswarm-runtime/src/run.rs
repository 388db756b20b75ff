//! Starts or resumes one run, and writes its files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio_util::sync::CancellationToken;
use zoswarm_core::diagnosis::{self, Finding};
use zoswarm_core::{Reference, convex};
use zoswarm_scenario::{Built, Host, Hosting, InputFile, Scenario};

use crate::amend::{amend, stored_scenario};
use crate::coordinator::{Coordinator, Progress};
use crate::engine::{Launcher, Placement, Snapshot, Stage};
use crate::observe::{Grid, View, write_metrics};
use crate::oracle::CommandOracle;
use crate::store::{self, Checkpoint, Folder, Setup};
use crate::trace::{TraceScope, TraceWriter};
use crate::{Error, Outcome, Result};

pub enum Notice<'a> {
    /// Something about the input that was guessed or dropped.
    Note(&'a str),
    /// In rounds, or in a sweep's trials.
    Progress { done: u64, total: u64, disagreement: Option<f64> },
}

type Listener = dyn Fn(Notice) + Send + Sync;

/// How a caller follows and stops long work.
#[derive(Clone, Default)]
pub struct Controls {
    pub cancel: CancellationToken,
    pub listener: Option<Arc<Listener>>,
}

impl Controls {
    pub fn notify(&self, notice: Notice) {
        if let Some(listener) = &self.listener {
            listener(notice);
        }
    }

    pub fn announce(&self, built: &Built) {
        built.notes.iter().for_each(|note| self.notify(Notice::Note(note)));
    }
}

/// Where results go.
#[derive(Clone, Default)]
pub enum Output {
    #[default]
    Nowhere,
    Folder {
        path: PathBuf,
        force: bool,
    },
    /// A new folder under this one, named after the scenario.
    Under(PathBuf),
}

impl Output {
    pub(crate) fn create(&self, name: &str) -> Result<Option<Folder>> {
        match self {
            Output::Nowhere => Ok(None),
            Output::Folder { path, force } => Folder::create(path, *force).map(Some),
            Output::Under(parent) => {
                let stem: String = name
                    .chars()
                    .take(40)
                    .map(|letter| if letter.is_alphanumeric() || letter == '_' { letter } else { '-' })
                    .collect();
                let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("run");
                std::fs::create_dir_all(parent).map_err(Error::writing(parent))?;
                let is_taken = |path: &PathBuf| {
                    std::fs::create_dir(path).is_err_and(|error| error.kind() == std::io::ErrorKind::AlreadyExists)
                };
                let path = (1u64..)
                    .map(|number| parent.join(format!("{stem}-{number}")))
                    .find(|path| !is_taken(path))
                    .unwrap_or_default();
                Folder::create(&path, false).map(Some)
            }
        }
    }
}

#[derive(Clone, Default)]
pub struct RunOptions {
    pub output: Output,
    pub trace: Option<TraceScope>,
    /// In rounds. By default checkpoints go by time.
    pub checkpoint_every: Option<u64>,
    /// Keep the report's data even without a folder.
    pub charts: bool,
}

pub fn build(scenario: &Scenario, hosting: Hosting) -> Result<Built> {
    Ok(scenario.build(&Host { hosting, command: &|spec| Arc::new(CommandOracle::new(spec)) })?)
}

/// What the scenario gives, filled in by the solver where the problem is small enough.
pub(crate) fn reference_of(built: &Built) -> Reference {
    let (problem, given) = (&built.problem, &built.reference.given);
    let solve = || match built.reference.compute {
        Some(false) => None,
        Some(true) => convex::reference(problem, usize::MAX),
        None => convex::reference(problem, convex::MODERATE_SIZE),
    };
    match &given.optimum {
        Some(optimum) => {
            Reference { optimum: Some(optimum.clone()), value: given.value.or_else(|| problem.objective(optimum)) }
        }
        None => {
            solve().map_or_else(|| given.clone(), |solved| Reference { value: given.value.or(solved.value), ..solved })
        }
    }
}

pub fn run(
    scenario: &Scenario,
    launcher: &mut dyn Launcher,
    options: &RunOptions,
    controls: &Controls,
) -> Result<Outcome> {
    conclude(start(scenario, launcher, options, controls), launcher)
}

fn start(
    scenario: &Scenario,
    launcher: &mut dyn Launcher,
    options: &RunOptions,
    controls: &Controls,
) -> Result<Outcome> {
    if options.trace.is_some() && matches!(options.output, Output::Nowhere) {
        return Err(Error::Input("a trace needs a folder to go to; name one with --out".into()));
    }
    let built = launcher.build(scenario)?;
    controls.announce(&built);
    let stage = Stage::new(built.problem.clone(), options.trace.clone())?;
    let folder = options.output.create(&built.problem.name)?;
    let setup = Setup {
        scenario: if folder.is_some() { scenario.resolved()? } else { String::new() },
        inputs: built.inputs.clone(),
        reference: reference_of(&built),
        engine: launcher.name().into(),
        placement: launcher.placement(),
        trace: options.trace.clone(),
        checkpoint_every: options.checkpoint_every,
    };
    let traced = folder.as_ref().zip(options.trace.as_ref());
    let trace = traced
        .map(|(folder, scope)| TraceWriter::create(&folder.path().join(store::TRACE), &built.problem, scope))
        .transpose()?;
    let progress = Progress::new(&built.problem, options.charts || folder.is_some());
    play(
        Checkpoint { setup, progress, snapshot: Snapshot::initial(&built.problem) },
        stage,
        folder,
        trace,
        launcher,
        controls,
    )
}

/// The engine that last ran in a folder.
pub fn stored_engine(folder: &Path) -> Result<(String, Option<Placement>)> {
    Checkpoint::load(folder).map(|checkpoint| (checkpoint.setup.engine, checkpoint.setup.placement))
}

#[derive(Default)]
pub struct Amendments<'a> {
    /// The new total.
    pub rounds: Option<u64>,
    /// As `KEY=VALUE`.
    pub changes: &'a [String],
    /// A scenario with functions in it cannot be stored whole, so its program passes it again.
    pub supplied: Option<&'a Scenario>,
}

/// Goes on from a folder's checkpoint.
pub fn resume(
    path: &Path,
    amendments: Amendments,
    launcher: &mut dyn Launcher,
    controls: &Controls,
) -> Result<Outcome> {
    conclude(restart(path, amendments, launcher, controls), launcher)
}

fn restart(
    path: &Path,
    Amendments { rounds, changes, supplied }: Amendments,
    launcher: &mut dyn Launcher,
    controls: &Controls,
) -> Result<Outcome> {
    let folder = Folder::open(path)?;
    let mut checkpoint = Checkpoint::load(path)?;
    let Checkpoint { setup, progress, snapshot } = &mut checkpoint;
    let stored = stored_scenario(path, &setup.scenario)?;
    let mut scenario = supplied.unwrap_or(&stored).clone();
    if (scenario.fingerprint(), scenario.seed_and_rounds().0) != (stored.fingerprint(), stored.seed_and_rounds().0) {
        return Err(Error::Input(format!(
            "cannot resume {}: it was run with another scenario or seed",
            path.display()
        )));
    }
    let total = rounds.unwrap_or(scenario.seed_and_rounds().1);
    if total < progress.round {
        return Err(Error::Input(format!(
            "cannot end at round {total}: the run has already done {}. The number of rounds is the new total",
            progress.round
        )));
    }
    amend(&mut scenario, changes, true)?;
    if rounds.is_some() || !changes.is_empty() || total != stored.seed_and_rounds().1 {
        scenario.set_whole("rounds", total)?;
        (setup.scenario, progress.has_settled) = (scenario.resolved()?, false);
    }
    let built = launcher.build(&scenario)?;
    refuse_changed_inputs(path, &setup.inputs, &built.inputs)?;
    if !snapshot.fits(&built.problem, 0..built.problem.agents.len()) || !progress.fits(&built.problem) {
        return Err(Error::reading(&path.join(store::CHECKPOINT), "it is damaged: it does not fit its own scenario"));
    }
    let trace_path = path.join(store::TRACE);
    if !trace_path.exists() && setup.trace.take().is_some() {
        controls.notify(Notice::Note("the trace is gone, so the run goes on without one"));
    }
    let trace = setup.trace.as_ref().map(|_| TraceWriter::reopen(&trace_path, progress.trace_len)).transpose()?;
    (setup.engine, setup.placement) = (launcher.name().into(), launcher.placement());
    // They would describe an earlier ending if this one were killed.
    [store::RESULT, store::METRICS, store::CHARTS, store::REPORT]
        .into_iter()
        .try_for_each(|name| folder.remove(name))?;
    let stage = Stage::new(built.problem, setup.trace.clone())?;
    play(checkpoint, stage, Some(folder), trace, launcher, controls)
}

pub(crate) fn refuse_changed_inputs(folder: &Path, then: &[InputFile], now: &[InputFile]) -> Result<()> {
    let known: std::collections::HashSet<_> = then.iter().map(|input| (&input.name, input.hash)).collect();
    match now.iter().find(|input| !known.contains(&(&input.name, input.hash))) {
        Some(changed) => Err(Error::Input(format!(
            "cannot resume {}: the input file {} has changed since it started",
            folder.display(),
            changed.name
        ))),
        None => Ok(()),
    }
}

fn conclude(outcome: Result<Outcome>, launcher: &mut dyn Launcher) -> Result<Outcome> {
    launcher.finish(
        outcome
            .as_ref()
            .map_or_else(|error| Some(error.to_string()), |outcome| outcome.summary.failure.clone())
            .as_deref(),
    );
    outcome
}

fn play(
    from: Checkpoint,
    stage: Arc<Stage>,
    folder: Option<Folder>,
    trace: Option<TraceWriter>,
    launcher: &mut dyn Launcher,
    controls: &Controls,
) -> Result<Outcome> {
    let (Checkpoint { setup, progress, snapshot }, problem) = (from, stage.problem.clone());
    folder
        .iter()
        .try_for_each(|folder| folder.write(store::SCENARIO, |out| out.write_all(setup.scenario.as_bytes())))?;
    let (reference, grid, storage) =
        (&setup.reference, Grid::for_swarm(problem.agents.len()), folder.as_ref().map(|folder| (folder, &setup)));
    let coordinator = Coordinator {
        stage,
        reference,
        grid,
        controls,
        storage,
        trace,
        progress,
        view: View::default(),
        fallback: None,
    };
    let stop = coordinator.run(launcher, snapshot)?;
    let warnings = diagnosis::judge(&problem).iter().filter_map(Finding::warning).collect();
    let outcome = stop.into_outcome(&problem, reference, launcher.name(), warnings);
    if let Some(folder) = &folder {
        folder.write(store::METRICS, |out| write_metrics(&outcome.metrics, out))?;
        folder.write(store::CHARTS, |out| Ok(serde_json::to_writer(out, &outcome.charts)?))?;
        folder.write(store::RESULT, |out| outcome.write_json(out))?;
    }
    Ok(Outcome { folder, ..outcome })
}
