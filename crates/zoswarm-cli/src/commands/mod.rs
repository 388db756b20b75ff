//! This module hands each command to the code that carries it out, and carries out the short ones itself.

mod cluster;
mod ending;
mod init;
mod run;
mod shared_flags;
mod stress;
mod sweep;

use clap::CommandFactory;
use zoswarm_report::trace::{Format, Query, Question};
use zoswarm_report::{html, text};
use zoswarm_runtime::{Result, SuppliedRule, store};

use crate::arguments::{Cli, Command, Source, Trace, TraceFormat};
use crate::console::Console;
use crate::exit::Exit;

pub(crate) fn dispatch(command: Command, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    match command {
        Command::Run(arguments) => return run::run(&arguments, rules, console),
        Command::Sweep(arguments) => return sweep::sweep(arguments, rules, console),
        Command::Stress(arguments) => return stress::stress(arguments, rules, console),
        Command::Resume(arguments) if zoswarm_runtime::sweep::is_sweep(&arguments.folder) => {
            return sweep::resume(&arguments, rules, console);
        }
        Command::Resume(arguments) => return run::resume(&arguments, rules, console),
        Command::Check { source, json } => return check(&source, json, rules, console),
        Command::Trace(arguments) => trace(arguments, console)?,
        Command::Worker(arguments) => cluster::work(&arguments, rules, console)?,
        Command::Init(arguments) => init::init(&arguments, console)?,
        Command::Report { folder } => {
            let folder = store::Folder::open(&folder)?;
            html::save(folder.path(), &html::stored_page(folder.path())?)?;
            console.print(|out| writeln!(out, "{}", folder.path().join(store::REPORT).display()))?;
        }
        Command::Schema => console.print(|out| writeln!(out, "{}", zoswarm_scenario::json_schema()))?,
        Command::Completions { shell } => {
            // The generator panics if its writer fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "zoswarm", &mut script);
            console.print(|out| out.write_all(&script))?;
        }
    }
    Ok(Exit::Done)
}

fn check(source: &Source, json: bool, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    let report = zoswarm_runtime::check(&source.load(rules)?.0, &console.controls("rounds"))?;
    console.print(|out| {
        if json {
            serde_json::to_writer_pretty(&mut *out, &report)?;
            writeln!(out)
        } else {
            write!(out, "{}", text::check(&report))
        }
    })?;
    Ok(if report.ok { Exit::Done } else { Exit::ConditionBroken })
}

fn trace(arguments: Trace, console: &Console) -> Result<()> {
    let Trace { folder, agent, rounds, influence, links, format } = arguments;
    let format = match format {
        TraceFormat::Text => Format::Text,
        TraceFormat::Jsonl => Format::JsonLines,
        TraceFormat::Perfetto => Format::Perfetto,
    };
    let wants_totals = links || (format == Format::Text && agent.is_none() && rounds.is_none());
    let question =
        influence.map_or(if wants_totals { Question::Totals } else { Question::Events }, Question::Influence);
    let query = Query { question, agent, rounds: rounds.unwrap_or(1..=u64::MAX), format };
    let remarks =
        zoswarm_report::trace::answer(&folder, &query, &mut std::io::BufWriter::new(std::io::stdout().lock()))?;
    for remark in &remarks {
        console.say("note", remark);
    }
    Ok(())
}
