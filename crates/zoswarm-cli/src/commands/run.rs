//! This module carries out `run`, and `resume` of a run.

use zoswarm_cluster::ClusterLauncher;
use zoswarm_report::{html, text};
use zoswarm_runtime::engine::{Launcher, Local, Placement};
use zoswarm_runtime::trace::TraceScope;
use zoswarm_runtime::{Amendments, Controls, Error, Outcome, Output, Result, RunOptions, SuppliedRule, store};

use super::ending::conclude;
use crate::arguments::{Cluster, Engine, Resources, Resume, Run};
use crate::console::Console;
use crate::exit::Exit;

pub(crate) fn run(arguments: &Run, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    let (scenario, written) = arguments.source.load(rules)?;
    let controls = console.interruptible("rounds")?;
    let is_traced = arguments.trace
        || arguments.trace_fields
        || arguments.trace_rounds.is_some()
        || !arguments.trace_agents.is_empty();
    let (from, until) = arguments.trace_rounds.clone().unwrap_or(1..=u64::MAX).into_inner();
    let options = RunOptions {
        output: arguments.destination.output(),
        trace: is_traced.then(|| TraceScope {
            agents: arguments.trace_agents.clone(),
            from,
            until,
            fields: arguments.trace_fields,
        }),
        checkpoint_every: arguments.checkpoint_every,
        charts: false,
        samples: arguments.samples,
    };
    if options.samples && matches!(options.output, Output::Nowhere) {
        return Err(Error::Input("--samples needs a folder to write to; name one with --out".into()));
    }
    let mut launcher =
        launcher(arguments.engine, &arguments.resources, &arguments.cluster, Some(written), None, &controls)?;
    present(
        &zoswarm_runtime::run(&scenario, &mut *launcher, &options, &controls)?,
        arguments.destination.json,
        arguments.strict,
        console,
    )
}

pub(crate) fn resume(arguments: &Resume, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    if arguments.trials.is_some() {
        return Err(Error::Input(format!("{} holds no sweep; extend a run with --rounds", arguments.folder.display())));
    }
    let controls = console.interruptible("rounds")?;
    let (last_used, placement) = zoswarm_runtime::stored_engine(&arguments.folder)?;
    let engine =
        arguments.engine.unwrap_or_else(|| clap::ValueEnum::from_str(&last_used, false).unwrap_or(Engine::Actors));
    let mut launcher = launcher(engine, &arguments.resources, &arguments.cluster, None, placement, &controls)?;
    let amendments = Amendments { total: arguments.rounds, changes: &arguments.changes, supplied: None, rules };
    present(
        &zoswarm_runtime::resume(&arguments.folder, amendments, &mut *launcher, &controls)?,
        arguments.json,
        arguments.strict,
        console,
    )
}

/// A cluster needs the seed and rounds that are `written` in a new run's file, or the `placement` of a resumed run.
fn launcher(
    engine: Engine,
    resources: &Resources,
    cluster: &Cluster,
    written: Option<(u64, u64)>,
    placement: Option<Placement>,
    controls: &Controls,
) -> Result<Box<dyn Launcher>> {
    Ok(match engine {
        Engine::Cluster => Box::new(ClusterLauncher::new(cluster.rendezvous(placement)?, written, controls.clone())),
        _ if cluster.run.is_some() || cluster.workers.is_some() => {
            return Err(Error::Input("--run and --workers need --engine cluster".into()));
        }
        Engine::Actors => Box::new(Local::Actors(resources.parallelism())),
        Engine::Batch => Box::new(Local::Batch(resources.parallelism())),
    })
}

fn present(outcome: &Outcome, json: bool, is_strict: bool, console: &Console) -> Result<Exit> {
    let summary = &outcome.summary;
    let folder = outcome.folder.as_ref();
    let saved = html::save_run(outcome);
    console.print(|out| {
        if json {
            return outcome.write_json(out);
        }
        write!(out, "{}", text::run(summary))?;
        if let Some(folder) = folder {
            writeln!(out, "  {:16}{}", "report", folder.path().join(store::REPORT).display())?;
        }
        Ok(())
    })?;
    for warning in &summary.warnings {
        console.say("warning", &format!("{} [{}]", warning.message, warning.code));
    }
    if let Some(failure) = &summary.failure {
        console.say("error", failure);
    }
    if summary.engine == "cluster"
        && folder.is_some_and(|folder| !folder.is_distrusted())
        && !summary.status.is_finished()
    {
        console.say("note", "the workers have ended too; start them again to go on with the cluster");
    }
    // A report that could not be saved must not keep the result from being printed.
    saved?;
    Ok(conclude(summary.status, is_strict && !summary.warnings.is_empty(), folder, console))
}
