//! This module carries out `sweep`, and `resume` of a sweep.

use zoswarm_report::{html, text};
use zoswarm_runtime::sweep::{self, Plan, Sweep};
use zoswarm_runtime::{Amendments, Error, Result, SuppliedRule, store};

use super::ending::conclude;
use crate::arguments;
use crate::console::Console;
use crate::exit::Exit;

pub(crate) fn sweep(arguments: arguments::Sweep, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    let (scenario, _) = arguments.source.load(rules)?;
    let controls = console.interruptible("runs")?;
    let plan = Plan {
        axes: arguments.vary,
        trials: arguments.trials,
        sample_every: arguments.sample_every,
        keeps_trials: false,
    };
    let output = arguments.destination.output();
    let parallelism = arguments.resources.parallelism();
    present(
        &sweep::sweep(&scenario, plan, &output, parallelism, &controls)?,
        arguments.destination.json,
        arguments.strict,
        console,
    )
}

pub(crate) fn resume(arguments: &arguments::Resume, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    if arguments.rounds.is_some() {
        return Err(Error::Input(format!(
            "{} holds a sweep, whose rounds cannot change; extend it with --trials",
            arguments.folder.display()
        )));
    }
    let finished = sweep::resume(
        &arguments.folder,
        Amendments { total: arguments.trials, changes: &arguments.changes, supplied: None, rules },
        arguments.resources.parallelism(),
        &console.interruptible("runs")?,
    )?;
    present(&finished, arguments.json, arguments.strict, console)
}

fn present(Sweep { report, folder, .. }: &Sweep, json: bool, is_strict: bool, console: &Console) -> Result<Exit> {
    let saved = folder.as_ref().map(|folder| html::save(folder.path(), &html::sweep_page(report)));
    console.print(|out| {
        if json {
            return report.write_json(out);
        }
        write!(out, "{}", text::sweep(report))?;
        if let Some(folder) = folder {
            writeln!(out, "\nreport: {}", folder.path().join(store::REPORT).display())?;
        }
        Ok(())
    })?;
    for variant in report.variants.iter().filter(|variant| variant.failed > 0) {
        console
            .say("warning", &format!("{} of the {} trials of {} failed", variant.failed, variant.trials, variant.name));
    }
    saved.transpose()?;
    let resumable = if report.status == zoswarm_runtime::Status::Interrupted { folder.as_ref() } else { None };
    Ok(conclude(report.status, is_strict && report.is_troubled(), resumable, console))
}
