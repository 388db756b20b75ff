//! A sweep runs many seeds for each of several variants of a scenario.
//!
//! Trials run in parallel, in blocks, and are folded into fixed-size statistics in order. So the
//! figures do not depend on the threads, and memory does not grow with the trials.

mod objective;
mod pool;
mod report;
mod state;
mod statistics;
mod trial;
mod variants;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use zoswarm_core::migration::Rearrangement;
use zoswarm_core::words::{inert, list};
use zoswarm_scenario::{InputFile, Scenario};

pub(crate) use pool::Pool;
pub use report::{Estimate, SweepReport, VariantReport};
use state::{Additions, FORMAT, State, migrate};
pub(crate) use statistics::Moments;
use statistics::{Details, Statistics};
pub use trial::Measure;
pub(crate) use trial::{Prepared, Trial};
pub use variants::Axis;
pub(crate) use variants::Variant;

use crate::amend::{Amendments, amend, refuse_changed_inputs, stored_scenario};
use crate::controls::{Controls, Notice};
use crate::engine::{Extras, Parallelism, require_room, runs_that_fit};
use crate::error::{Error, Result};
use crate::store::codec::Opened;
use crate::store::{self, Folder, Output};

/// Blocks double while they take less time than this, and halve while they take more than [`LONG_BLOCK_TIME`].
const BLOCK_TIME: Duration = Duration::from_millis(200);
const LONG_BLOCK_TIME: Duration = Duration::from_secs(2);
const LARGEST_BLOCK: u64 = 1024;
const CHECKPOINT_EVERY: Duration = Duration::from_secs(1);

/// A plan says what to run, besides the scenario.
pub struct Plan {
    pub axes: Vec<Axis>,
    pub trials: u64,
    /// The curves have a point every so many rounds, besides ten in each power of ten.
    pub sample_every: Option<u64>,
    /// The sweep keeps the rows of `trials.csv` even without a folder.
    pub keeps_trials: bool,
}

pub struct Sweep {
    pub report: SweepReport,
    /// This is the text of `trials.csv`, if the plan keeps that and there is no folder.
    pub trials: Vec<u8>,
    pub folder: Option<Folder>,
}

/// Runs a new sweep. A trial that fails is counted in the report, and is no error.
///
/// # Errors
///
/// It fails if the plan or a variant is invalid, if memory would not suffice, if threads cannot be started, if a file
/// cannot be written, or if it is interrupted while it builds the variants.
pub fn sweep(
    scenario: &Scenario,
    Plan { axes, trials, sample_every, keeps_trials }: Plan,
    output: &Output,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Sweep> {
    if !(1..=zoswarm_core::limits::ROUNDS).contains(&trials) {
        return Err(Error::Input(format!("a sweep needs from 1 to {} trials", zoswarm_core::limits::ROUNDS)));
    }
    let mut added = Additions { sample_every, asks_functions: true, ..Additions::default() };
    let variants = prepare(scenario, &axes, &added, controls)?;
    added.details = variants.iter().map(|_| Details::default()).collect();
    added.measures = variants[0].measure_names();
    let folder = output.create(&format!("{}-sweep", variants[0].name()))?;
    let statistics = variants.iter().map(|_| Statistics::default()).collect();
    let state = State {
        scenario: scenario.resolved()?,
        axes,
        trials,
        inputs: inputs(&variants),
        done: 0,
        ahead: BTreeMap::new(),
        seconds: 0.0,
        statistics,
        trials_csv_len: 0,
        added,
    };
    if let Some(folder) = &folder {
        folder.write(store::SCENARIO, |out| out.write_all(state.scenario.as_bytes()))?;
    }
    play(state, &variants, folder, keeps_trials, parallelism, controls)
}

pub fn is_sweep(folder: &Path) -> bool {
    folder.join(store::SWEEP_CHECKPOINT).exists() || folder.join(store::SWEEP).exists()
}

/// Goes on with an interrupted sweep, to a new total of trials if one is given.
///
/// # Errors
///
/// It fails as [`sweep`] does, and also if the folder is in use, if its checkpoint is missing or damaged, or if the
/// amendments or the input files would change the problem.
pub fn resume(
    path: &Path,
    Amendments { total: trials, changes, rules, supplied }: Amendments,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Sweep> {
    let folder = Folder::open(path)?;
    let stored = path.join(store::SWEEP_CHECKPOINT);
    let Opened { version, first: mut state, .. } = FORMAT.open(&stored, migrate)?;
    let mut scenario = stored_scenario(path, &state.scenario)?;
    scenario.offer_rules(rules);
    if let Some(supplied) = supplied {
        if supplied.resolved()? != state.scenario {
            return Err(Error::Input(format!(
                "cannot resume {}: it was run with another scenario or seed",
                path.display()
            )));
        }
        scenario = supplied.clone();
    }
    amend(&mut scenario, changes, false)?;
    let variants = prepare(&scenario, &state.axes, &state.added, controls)?;
    if variants[0].measure_names() != state.added.measures {
        let stored = match &state.added.measures[..] {
            [] => "no measures".to_owned(),
            names => format!("the measures {}", list(names.iter().map(|name| format!("`{}`", inert(name))))),
        };
        return Err(Error::Input(format!(
            "cannot resume {}: it was run with {stored}, and needs the same",
            path.display()
        )));
    }
    refuse_changed_inputs(path, &state.inputs, &inputs(&variants), &scenario)?;
    if state.statistics.len() != variants.len() || state.added.details.len() != variants.len() {
        return Err(Error::reading(&stored, "it is damaged: it does not fit its own scenario"));
    }
    state.trials = trials.unwrap_or(state.trials).min(zoswarm_core::limits::ROUNDS);
    if state.trials * (variants.len() as u64) < state.done {
        return Err(Error::Input(format!(
            "cannot end at {} trials: the sweep has already done more. The number of trials is the new total",
            state.trials
        )));
    }
    if version == 2 {
        for ((variant, statistics), details) in variants.iter().zip(&state.statistics).zip(&mut state.added.details) {
            let len = Rearrangement::new(&variant.built.problem, version).numbers_sent();
            details.message_len = Moments::of_equal(statistics.trials, len as f64);
        }
    }
    if version < FORMAT.version && variants.iter().any(|variant| variant.built.problem.algorithm.tunes_step()) {
        controls.notify(Notice::Note("an earlier zoswarm ran the trials so far, and it tuned the step differently; for figures of one method, start a new sweep"));
    }
    if !changes.is_empty() {
        state.scenario = scenario.resolved()?;
        folder.write(store::SCENARIO, |out| out.write_all(state.scenario.as_bytes()))?;
    }
    play(state, &variants, Some(folder), false, parallelism, controls)
}

fn prepare(scenario: &Scenario, axes: &[Axis], added: &Additions, controls: &Controls) -> Result<Vec<Prepared>> {
    let prepare = |variant| {
        if controls.cancel.is_cancelled() {
            return Err(Error::Interrupted);
        }
        Prepared::new(variant, added.sample_every, added.asks_functions)
    };
    let variants = variants::expand(scenario, axes)?.into_iter().map(prepare).collect::<Result<Vec<_>>>()?;
    report::refuse_taken_columns(&variants[0])?;
    controls.announce(&variants[0].built);
    Ok(variants)
}

fn inputs(variants: &[Prepared]) -> Vec<InputFile> {
    variants.iter().flat_map(|variant| variant.built.inputs.clone()).collect()
}

fn play(
    mut state: State,
    variants: &[Prepared],
    folder: Option<Folder>,
    keeps_trials: bool,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Sweep> {
    let (threads, parallelism) = share_out(parallelism, variants);
    let wanted = threads.min((state.trials as usize).saturating_mul(variants.len()));
    let threads = runs_that_fit(wanted, |runs| {
        variants.iter().try_for_each(|variant| require_room(&variant.built.problem, Extras::default(), runs))
    })?;
    let pool = Pool::new(threads)?;
    let count = variants.len() as u64;
    let mut block = threads as u64;
    let mut last_saved = Instant::now();
    let total = state.trials * count;
    let mut rows = if state.trials_csv_len == 0 { report::trial_header(&state.added.measures) } else { Vec::new() };
    save(&mut state, &mut rows, folder.as_ref())?;
    let take_in = |finished: Vec<(u64, Trial)>, state: &mut State, rows: &mut Vec<u8>| {
        state.ahead.extend(finished);
        while state.done < total
            && let Some(trial) = state.ahead.remove(&state.done)
        {
            let variant = (state.done % count) as usize;
            state.statistics[variant].add(&trial, variants[variant].measure);
            state.added.details[variant].add(&trial, variants[variant].built.problem.algorithm.numbers_sent());
            if folder.is_some() || keeps_trials {
                report::write_trial(rows, &variants[variant], &trial);
            }
            state.done += 1;
        }
    };
    let mut started = state.done;
    let mut finished = Vec::new();
    while started < total && !controls.cancel.is_cancelled() {
        controls.notify(Notice::Progress { done: started, total, disagreement: None });
        let began = Instant::now();
        let run =
            |index: u64| Some((index, variants[(index % count) as usize].run(index / count, parallelism, controls)?));
        let end = total.min(started + block);
        let next: Vec<u64> = (started.max(state.done)..end).filter(|index| !state.ahead.contains_key(index)).collect();
        started = end;
        // One thread takes in the last block, in order, while the others start on the next.
        finished =
            pool.map_beside(next, run, || take_in(finished, &mut state, &mut rows)).into_iter().flatten().collect();
        state.seconds += began.elapsed().as_secs_f64();
        block = if began.elapsed() < BLOCK_TIME {
            (2 * block).min(LARGEST_BLOCK.max(block))
        } else if began.elapsed() > LONG_BLOCK_TIME {
            (block / 2).max(threads as u64)
        } else {
            block
        };
        if last_saved.elapsed() >= CHECKPOINT_EVERY {
            take_in(std::mem::take(&mut finished), &mut state, &mut rows);
            save(&mut state, &mut rows, folder.as_ref())?;
            last_saved = Instant::now();
        }
    }
    take_in(finished, &mut state, &mut rows);
    save(&mut state, &mut rows, folder.as_ref())?;
    let report = SweepReport::new(
        variants,
        &state.statistics,
        &state.added.details,
        state.trials,
        state.done == total,
        state.seconds,
    );
    if let Some(folder) = &folder {
        report.save(folder)?;
    }
    Ok(Sweep { report, folder, trials: rows })
}

/// Returns how many trials run at once, and what each may use, so that all together keep within `jobs`.
pub(crate) fn share_out(parallelism: Parallelism, variants: &[Prepared]) -> (usize, Parallelism) {
    let threads = parallelism.threads.unwrap_or_else(Parallelism::cores);
    let problems = variants.iter().map(|variant| &variant.built.problem);
    let oracles = problems.filter(|problem| problem.may_block()).map(|problem| problem.agents.len()).max();
    let Some((jobs, oracles)) = parallelism.jobs.zip(oracles) else { return (threads, parallelism) };
    let threads = threads.min(jobs / oracles).max(1);
    (threads, Parallelism { jobs: Some(jobs / threads), ..parallelism })
}

/// Appends the new rows of `trials.csv` after those that the last checkpoint knew, then replaces the checkpoint.
fn save(state: &mut State, rows: &mut Vec<u8>, folder: Option<&Folder>) -> Result<()> {
    let Some(folder) = folder else { return Ok(()) };
    let path = folder.path().join(store::SWEEP_TRIALS);
    let mut file = store::continue_after(&path, state.trials_csv_len, "it lacks trials that the checkpoint has")?;
    file.write_all(rows).and_then(|()| file.sync_data()).map_err(Error::writing(&path))?;
    state.trials_csv_len += rows.len() as u64;
    rows.clear();
    folder.write(store::SWEEP_CHECKPOINT, |out| FORMAT.write(out, state))
}
