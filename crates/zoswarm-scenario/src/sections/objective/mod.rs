//! This module reads the `[objective]` tables, and sums them into each agent's objective.

mod data;
mod dataset;
mod examples;
mod from_array;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use data::Loaded;
use zoswarm_core::objective::formula::{Formula, FormulaError};
use zoswarm_core::objective::{BlackBox, Distance, Norm, Objective, Part, Term};
use zoswarm_core::vector::Rows;
use zoswarm_document::keys::Type::{Choice, Flag, ListOf, MapOf, Name, Number, Text, Whole};
use zoswarm_document::keys::{Entry, Registry, Section, key};
use zoswarm_document::{Field, Result};

use super::context::{AGENTS, Context};
use super::host::CommandSpec;
use super::parameter;
use super::values::{self, PER_AGENT, Wanted};

/// A longer timeout is cut to this many seconds, so that it fits a `Duration`.
const LONGEST_TIMEOUT: f64 = 1e9;
const MOST_RETRIES: u64 = 1000;

const NORMS: [(&str, Norm); 4] = [("l1", Norm::L1), ("l2", Norm::L2), ("max", Norm::Max), ("squared", Norm::Squared)];
/// Each value says whether samples must stay in the agent's set.
const DOMAINS: [(&str, bool); 2] = [("everywhere", false), ("constraint", true)];
/// Each value says whether the step is skipped.
const ON_FAILURE: [(&str, bool); 2] = [("stop", false), ("skip", true)];
const SEEDS: [(&str, Option<bool>); 3] = [("none", None), ("independent", Some(false)), ("paired", Some(true))];

/// This says how a kind of objective becomes a term.
enum Read {
    Table(fn(&Field, &[u32], &Context) -> Result<Term>),
    /// The files of a `data` objective are read before all terms, since they can give the dimension.
    Data,
    Callback,
}

static OBJECTIVES: Registry<Read> = Registry(&[
    Entry {
        name: "distance",
        help: "The distance from a centre",
        keys: &[
            key("center", PER_AGENT, "The centre"),
            key("norm", Choice(&NORMS), "l2 by default"),
            key("scale", PER_AGENT, "A factor; 1 by default"),
        ],
        read: Read::Table(distance),
    },
    Entry {
        name: "formula",
        help: "An expression",
        keys: &[
            key("formula", Text, "An expression in x, x1, x2, …, the round k and the params"),
            key("params", MapOf(&PER_AGENT), "Named values"),
        ],
        read: Read::Table(formula),
    },
    Entry { name: "data", help: "The loss of a linear model", keys: data::KEYS, read: Read::Data },
    Entry {
        name: "command",
        help: "A program that answers each point with a value",
        keys: &[
            key("command", ListOf(&Name), "The program and its arguments; no shell is involved"),
            key("timeout", Number, "Seconds to wait for one answer; 60 by default"),
            key("retries", Whole, "Further tries after a failed one; 2 by default"),
            key("persistent", Flag, "Keep one process for each agent; true by default"),
            key("on_failure", Choice(&ON_FAILURE), "After the last try: end the run, or skip the step"),
            key("seeds", Choice(&SEEDS), "Start each line with a seed; paired gives a round's samples the same"),
        ],
        read: Read::Table(command),
    },
    Entry {
        name: "callback",
        help: "A function of a Rust or Python program",
        keys: &[key("number", Whole, "Which of the program's functions, counting from 1; the next by default")],
        read: Read::Callback,
    },
]);

pub(crate) static SECTION: Section = Section::with_kinds(
    &OBJECTIVES,
    &[
        AGENTS,
        key("domain", Choice(&DOMAINS), "Where the objective may be evaluated"),
        key("varying", Flag, "It changes with the round, as a formula with k does"),
    ],
);

pub(crate) fn any_is_varying(tables: &[Field]) -> Result<bool> {
    tables.iter().try_fold(false, |any, table| Ok(table.or("varying", false, Field::flag)? || any))
}

/// Loads the files of each `data` objective. An objective of another kind gets `None`.
pub(crate) fn load_data(tables: &[Field], context: &Context) -> Result<Vec<Option<Loaded>>> {
    let load = |table: &Field| match table.entry(&SECTION, &OBJECTIVES)?.read {
        Read::Data => data::load(table, context).map(Some),
        Read::Table(_) | Read::Callback => Ok(None),
    };
    tables.iter().map(load).collect()
}

/// Returns each agent's objective, and whether it may be evaluated only inside the agent's set.
pub(crate) fn read(
    tables: &[Field],
    datasets: Vec<Option<Loaded>>,
    callbacks: &[Arc<dyn BlackBox>],
    context: &Context,
) -> Result<(Vec<Objective>, Vec<bool>)> {
    let mut parts = vec![Vec::new(); context.ids.count()];
    let mut confined = vec![false; context.ids.count()];
    let mut in_turn = callbacks.iter();
    let mut datasets = datasets.into_iter().flatten();
    for table in tables {
        let members = context.members(table)?;
        let term = Arc::new(match table.entry(&SECTION, &OBJECTIVES)?.read {
            Read::Table(read) => read(table, &members, context)?,
            Read::Data => {
                let dataset = datasets.next().expect("`load_data` has read one for each such table");
                Term::Data(data::term(table, dataset, &members, context)?)
            }
            Read::Callback => {
                let callback = match table.optional("number", |number| number.count(usize::MAX))? {
                    Some(number) => callbacks.get(number - 1),
                    None => in_turn.next(),
                };
                let missing = || {
                    table.error("is a function of a Rust or Python program, and only that program can run or resume it")
                };
                Term::BlackBox(callback.ok_or_else(missing)?.clone())
            }
        });
        let stays_inside = table.or(
            "domain",
            matches!(*term, Term::BlackBox(_)) || !context.units.parameters.is_empty(),
            |domain| domain.choice(DOMAINS),
        )?;
        for (row, &agent) in members.iter().enumerate() {
            parts[agent as usize].reserve_exact(1);
            parts[agent as usize].push(Part { term: term.clone(), row });
            confined[agent as usize] |= stays_inside;
        }
    }
    let units = (!context.units.are_plain()).then_some(&context.units);
    Ok((parts.into_iter().map(|parts| Objective { parts: parts.into(), units: units.cloned() }).collect(), confined))
}

fn distance(table: &Field, members: &[u32], context: &Context) -> Result<Term> {
    Ok(Term::Distance(Distance {
        centers: values::read(&table.require("center")?, Wanted::Point, members, context)?,
        scales: table.or("scale", Rows::shared(&[1.0]), |scale| values::read(scale, Wanted::Size, members, context))?,
        norm: table.or("norm", Norm::L2, |norm| norm.choice(NORMS))?,
    }))
}

fn formula(table: &Field, members: &[u32], context: &Context) -> Result<Term> {
    compile(table, members, context, Formula::compile).map(Term::Formula)
}

type Compiler = fn(&str, usize, &[String], Vec<(String, Rows)>, usize) -> std::result::Result<Formula, FormulaError>;

/// Reads the `formula` and the `params` of a table.
pub(crate) fn compile(table: &Field, members: &[u32], context: &Context, compiler: Compiler) -> Result<Formula> {
    let mut parameters = Vec::new();
    for (name, field) in table.or("params", Vec::new(), Field::entries)? {
        parameter::refuse_clash(&context.units, name, &field)?;
        parameters.push((name.to_owned(), values::read(&field, Wanted::Parameter, members, context)?));
    }
    let field = table.require("formula")?;
    compiler(&field.text()?, context.dimension, &context.units.names(), parameters, members.len())
        .map_err(|error| field.error_within(error.span, &format!("is not valid: {}", error.message)))
}

fn command(table: &Field, _members: &[u32], context: &Context) -> Result<Term> {
    let field = table.require("command")?;
    let words = field
        .list(Field::text)
        .map_err(|_| field.expected("a list such as [\"python3\", \"oracle.py\"], since no shell is involved"))?;
    let (program, arguments) = words.split_first().ok_or_else(|| field.error("names no program"))?;
    let seconds = |field: &Field| field.number_where("a number of seconds above 0", |seconds| seconds > 0.0);
    let spec = CommandSpec {
        program: program.clone(),
        arguments: arguments.into(),
        directory: context.files.directory.clone(),
        timeout: Duration::from_secs_f64(table.or("timeout", 60.0, seconds)?.min(LONGEST_TIMEOUT)),
        retries: table.or("retries", 2, |retries| retries.whole(0..=MOST_RETRIES))? as u32,
        persistent: table.or("persistent", true, Field::flag)?,
        skips_on_failure: table.or("on_failure", false, |field| field.choice(ON_FAILURE))?,
        paired_seeds: table.or("seeds", None, |field| field.choice(SEEDS))?,
        ids: context.ids.clone(),
    };
    Ok(Term::BlackBox((context.host.command)(spec)))
}
