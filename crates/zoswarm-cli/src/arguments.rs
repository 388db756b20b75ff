//! This module declares the commands and their flags. Its doc comments are the text of `--help`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use zoswarm_runtime::sweep::Axis;

const FIRST_STEPS: &str = "\
Examples:
  zoswarm init                      write a commented example, scenario.toml
  zoswarm check scenario.toml       can it converge?
  zoswarm run scenario.toml         run it, and write a report

Exit status: 0 done, 1 the run failed, 2 bad input, 3 a condition for convergence is broken, or with --strict a warning, 130 interrupted.";

/// Gradient-free optimisation by a swarm of agents over a network whose links come and go
#[derive(Parser)]
#[command(name = "zoswarm", bin_name = "zoswarm", version, after_help = FIRST_STEPS)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// How standard error is written. RUST_LOG=zoswarm::message=trace logs each message, and zoswarm::link=debug each link
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", display_order = 900)]
    pub log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    // Each line is one object, also for notes, warnings and errors.
    Json,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Run a scenario once
    #[command(after_help = "Examples:
  zoswarm run scenario.toml --seed 7 --out runs/seven
  zoswarm run scenario.toml --set 'fault={kind=\"link-failure\",probability=0.5}' --trace
  zoswarm run scenario.toml --json")]
    Run(Run),
    /// Validate a scenario, and judge whether it can converge, without evaluating any objective
    #[command(after_help = "Example:\n  zoswarm check scenario.toml --set 'fault={kind=\"crash\",agents=[2]}'")]
    Check {
        #[command(flatten)]
        source: Source,
        /// Print the verdicts as JSON
        #[arg(long)]
        json: bool,
    },
    /// Run many seeds of each variant of a scenario
    #[command(
        after_help = "Example:\n  zoswarm sweep scenario.toml --trials 20 --vary algorithm.estimator=two-sided,right-sided"
    )]
    Sweep(Sweep),
    /// Search for the failures that break a scenario
    #[command(after_help = "Examples:
  zoswarm stress scenario.toml                 the fewest links, and agents, whose loss splits the swarm
  zoswarm stress scenario.toml --window 20     the same, to push the window above 20
  zoswarm stress scenario.toml --raise fault.probability=0..1 --error 0.05
  zoswarm stress failing.toml --shrink")]
    Stress(Stress),
    /// Finish an interrupted run or sweep, or extend a finished one
    #[command(after_help = "Example:\n  zoswarm resume runs/seven --rounds 10000")]
    Resume(Resume),
    /// Query a run that was traced; with no question, print the totals of each link
    #[command(after_help = "Examples:
  zoswarm trace runs/scenario-1 --agent 3 --rounds 10..12
  zoswarm trace runs/scenario-1 --influence 3
  zoswarm trace runs/scenario-1 --format perfetto > trace.json")]
    Trace(Trace),
    /// Write a folder's report.html again
    Report {
        /// The folder of a run or a sweep
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Host one share of the agents of a cluster run
    Worker(Worker),
    /// Write a commented example scenario
    Init(Init),
    /// Print the JSON Schema of the scenario format
    Schema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(crate) struct Source {
    /// A scenario file
    #[arg(value_name = "SCENARIO")]
    pub path: PathBuf,
    /// Use this seed instead of the scenario's
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Run this many rounds instead of the scenario's
    #[arg(long, value_name = "N")]
    pub rounds: Option<u64>,
    /// Change a dotted key to a TOML value; a bare word is text
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub changes: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Destination {
    /// The folder to write to [default: a new one under runs/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Overwrite a run that is in that folder
    #[arg(long)]
    pub force: bool,
    /// Print the result as JSON; without --out, write no file
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(crate) struct Resources {
    /// Threads that compute [default: as many as pay, up to the cores]
    #[arg(long, value_name = "N", value_parser = up_to(1024))]
    pub threads: Option<usize>,
    /// Slow oracles that are sampled at once [default: one for each agent, up to 1024]
    #[arg(long, value_name = "N", value_parser = up_to(10_000))]
    pub jobs: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Engine {
    /// A tokio task for each agent
    Actors,
    /// A plain loop: the fastest
    Batch,
    /// Actors in worker processes, joined by NATS
    Cluster,
}

#[derive(Args)]
pub(crate) struct Run {
    /// Exit with 3 if the run has a warning
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub destination: Destination,
    /// All engines give the same bits
    #[arg(long, default_value = "actors")]
    pub engine: Engine,
    #[command(flatten)]
    pub resources: Resources,
    /// Record every message and step, for `zoswarm trace`
    #[arg(long)]
    pub trace: bool,
    /// Trace only these agents
    #[arg(long, value_name = "ID,…", value_delimiter = ',')]
    pub trace_agents: Vec<String>,
    /// Trace only these rounds
    #[arg(long, value_name = "A..B", value_parser = round_range)]
    pub trace_rounds: Option<RangeInclusive<u64>>,
    /// Trace the fields of a program's own rule too
    #[arg(long)]
    pub trace_fields: bool,
    /// Keep every evaluation in samples.csv
    #[arg(long)]
    pub samples: bool,
    /// Write a checkpoint every so many rounds [default: every 5 seconds]
    #[arg(long, value_name = "ROUNDS", value_parser = value_parser!(u64).range(1..))]
    pub checkpoint_every: Option<u64>,
    #[command(flatten)]
    pub cluster: Cluster,
}

#[derive(Args)]
pub(crate) struct Sweep {
    /// Exit with 3 if a trial has a warning or fails
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub source: Source,
    /// Seeds for each variant, counting up from the scenario's
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub trials: u64,
    /// Try each of these values; several --vary give every combination
    #[arg(long, value_name = "KEY=V1,V2,…")]
    pub vary: Vec<Axis>,
    /// Give the curves a point every so many rounds [default: a twentieth of the run]
    #[arg(long, value_name = "ROUNDS", value_parser = value_parser!(u64).range(1..))]
    pub sample_every: Option<u64>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub(crate) struct Stress {
    #[command(flatten)]
    pub source: Source,
    /// The target: every so many rounds are connected together
    #[arg(long, value_name = "K")]
    pub window: Option<u64>,
    /// The target: the agents end within this of the optimum
    #[arg(long, value_name = "E")]
    pub error: Option<f64>,
    /// Find how far this key can go before the median trial misses the target
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    pub raise: Option<String>,
    /// Seeds for each value of --raise, or each fault of --impact [default: 11]
    #[arg(long, value_name = "N")]
    pub trials: Option<u64>,
    /// Reduce the faults of a scenario that ends split or misses the target
    #[arg(long)]
    pub shrink: bool,
    /// Measure what each fault adds to the error, by running the same seeds with it and without
    #[arg(long)]
    pub impact: bool,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub(crate) struct Resume {
    /// Exit with 3 if there is a warning
    #[arg(long)]
    pub strict: bool,
    /// The folder of a run or a sweep
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Go on until this many rounds in all
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub rounds: Option<u64>,
    /// For a sweep: go on until this many trials in all
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub trials: Option<u64>,
    /// Change `directory`, a `stop` rule, or an objective's `command`, `domain`, `timeout`, `retries` or `on_failure`
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub changes: Vec<String>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// [default: the one that the run last used]
    #[arg(long)]
    pub engine: Option<Engine>,
    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub cluster: Cluster,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum TraceFormat {
    Text,
    Jsonl,
    Perfetto,
}

#[derive(Args)]
pub(crate) struct Trace {
    /// The folder of a run with --trace
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Only this agent's steps and messages
    #[arg(long, value_name = "ID")]
    pub agent: Option<String>,
    /// Only these rounds, both ends included; either end may be left out
    #[arg(long, value_name = "A..B", value_parser = round_range)]
    pub rounds: Option<RangeInclusive<u64>>,
    /// When, and by what path, this agent's information first reached each other agent
    #[arg(long, value_name = "ID", conflicts_with = "links")]
    pub influence: Option<String>,
    /// The totals of each link
    #[arg(long)]
    pub links: bool,
    #[arg(long, default_value = "text")]
    pub format: TraceFormat,
}

#[derive(Args)]
pub(crate) struct Worker {
    #[command(flatten)]
    pub source: Source,
    /// Which share to host, counting from 0
    #[arg(long, value_name = "I")]
    pub index: usize,
    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub cluster: Cluster,
}

#[derive(Args)]
pub(crate) struct Init {
    /// Which example; it is written to EXAMPLE.toml [default: a first one, to scenario.toml]
    pub example: Option<String>,
    /// List the examples
    #[arg(long)]
    pub list: bool,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Overwrite files that are there
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct Cluster {
    /// The server, such as nats://host:4222 or tls://host:4222; or several, separated by commas
    #[arg(long, value_name = "URL", env = "ZOSWARM_NATS", hide_env_values = true)]
    pub nats: Option<String>,
    /// The name under which this run's processes meet
    #[arg(long, value_name = "NAME")]
    pub run: Option<String>,
    /// How many workers share the agents
    #[arg(long, value_name = "N", value_parser = up_to(10_000))]
    pub workers: Option<usize>,
    /// How long to wait for the server or a peer
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = value_parser!(u64).range(1..=10_000_000))]
    pub patience: u64,
    /// Other users can see a command line, so prefer the environment for secrets
    #[arg(long, value_name = "TOKEN", env = "ZOSWARM_NATS_TOKEN", hide_env_values = true)]
    pub nats_token: Option<String>,
    #[arg(long, value_name = "USER", env = "ZOSWARM_NATS_USER", hide_env_values = true)]
    pub nats_user: Option<String>,
    #[arg(long, value_name = "PASSWORD", env = "ZOSWARM_NATS_PASSWORD", hide_env_values = true)]
    pub nats_password: Option<String>,
    /// A credentials file
    #[arg(long, value_name = "FILE", env = "ZOSWARM_NATS_CREDS")]
    pub nats_creds: Option<PathBuf>,
    /// The certificate of the authority that signed the server's; turns TLS on
    #[arg(long, value_name = "FILE", env = "ZOSWARM_NATS_CA")]
    pub nats_ca: Option<PathBuf>,
    /// The seed of an nkey, or a file that holds it
    #[arg(long, value_name = "SEED", env = "ZOSWARM_NATS_NKEY", hide_env_values = true)]
    pub nats_nkey: Option<String>,
    /// For a server that begins with the TLS handshake
    #[arg(long)]
    pub nats_tls_first: bool,
    /// A client certificate
    #[arg(long, value_name = "FILE", requires = "nats_key")]
    pub nats_cert: Option<PathBuf>,
    /// The client certificate's key
    #[arg(long, value_name = "FILE", requires = "nats_cert")]
    pub nats_key: Option<PathBuf>,
}

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

fn round_range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let end = |text: &str, open: u64| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = end(first, 1).zip(end(last.trim_start_matches('='), u64::MAX)).map(|(first, last)| first.max(1)..=last);
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected rounds such as 10..20, 10.., ..20 or 15, with the first not after the last")
}
