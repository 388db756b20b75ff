//! What each command does.

mod cluster;
mod init;
mod run;
mod stress;
mod sweep;

use clap::CommandFactory;
use zoswarm_report::trace::{Format, Query, Question};
use zoswarm_report::{html, text};
use zoswarm_runtime::engine::Parallelism;
use zoswarm_runtime::{Output, Result, Status, SuppliedRule, store};
use zoswarm_scenario::Scenario;

use crate::arguments::{Cli, Command, Destination, Resources, Source, Trace, TraceFormat};
use crate::console::Console;
use crate::exit::Exit;

pub fn dispatch(command: Command, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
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
            writeln!(out, "{:#}", serde_json::to_value(&report)?)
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
    remarks.iter().for_each(|remark| console.say("note", remark));
    Ok(())
}

impl Source {
    /// The scenario with its overrides, and the seed and rounds that its file has.
    fn load(&self, rules: &[SuppliedRule]) -> Result<(Scenario, (u64, u64))> {
        let mut scenario = Scenario::from_file(&self.path)?;
        scenario.offer_rules(rules);
        let written = scenario.seed_and_rounds();
        self.changes.iter().try_for_each(|change| scenario.set(change, "--set"))?;
        self.seed.iter().try_for_each(|seed| scenario.set_whole("seed", *seed))?;
        self.rounds.iter().try_for_each(|rounds| scenario.set_whole("rounds", *rounds))?;
        Ok((scenario, written))
    }
}

impl Destination {
    fn output(&self) -> Output {
        match &self.out {
            Some(path) => Output::Folder { path: path.clone(), force: self.force },
            None if self.json => Output::Nowhere,
            None => Output::Under("runs".into()),
        }
    }
}

impl Resources {
    fn parallelism(&self) -> Parallelism {
        Parallelism { threads: self.threads, jobs: self.jobs }
    }
}

/// Says how to go on where there is more to do, and gives the exit status. `is_rejected` is the verdict of `--strict`.
fn conclude(status: Status, is_rejected: bool, folder: Option<&store::Folder>, console: &Console) -> Exit {
    if let Some(folder) = folder.filter(|_| !status.is_finished()) {
        console.say("note", &format!("go on with: zoswarm resume {}", shell_word(folder.path())));
    }
    match status {
        Status::Interrupted => Exit::Interrupted,
        Status::Failed => Exit::Failed,
        Status::Completed | Status::Converged | Status::Budget if is_rejected => Exit::ConditionBroken,
        Status::Completed | Status::Converged | Status::Budget => Exit::Done,
    }
}

/// A path as it can be pasted into a shell.
fn shell_word(path: &std::path::Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
