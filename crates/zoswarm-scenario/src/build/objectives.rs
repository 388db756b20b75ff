//! The `[objective]` tables, summed into each agent's objective.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use zoswarm_core::AgentIds;
use zoswarm_core::objective::formula::Formula;
use zoswarm_core::objective::{Distance, Norm, Objective, Part, Term};
use zoswarm_core::vector::Rows;

use super::context::Context;
use super::data::{self, Loaded};
use super::values::{self, Wanted};
use crate::document::Field;
use crate::error::Result;
use crate::keys;

/// A `command` objective, for the runtime to start.
pub struct CommandSpec {
    pub program: String,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    pub timeout: Duration,
    pub retries: u32,
    pub persistent: bool,
    pub skips_on_failure: bool,
    /// Whether lines start with a seed, and if so whether a round's samples share it.
    pub paired_seeds: Option<bool>,
    pub ids: Arc<AgentIds>,
}

/// Each agent's objective, and whether it may be evaluated only inside the agent's set.
pub fn build(
    tables: &[Field],
    datasets: Vec<Option<Loaded>>,
    context: &Context,
) -> Result<(Vec<Objective>, Vec<bool>)> {
    let count = context.ids.count();
    let (mut parts, mut confined) = (vec![Vec::new(); count], vec![false; count]);
    let mut callbacks = context.scenario.callbacks.iter().cloned();
    for (table, dataset) in tables.iter().zip(datasets) {
        let members = context.members(table)?;
        let term = Arc::new(match (table.check(&keys::OBJECTIVE)?, dataset) {
            (_, Some(dataset)) => Term::Data(data::term(table, dataset, &members, context)?),
            ("distance", _) => Term::Distance(distance(table, &members, context)?),
            ("formula", _) => Term::Formula(formula(table, &members, context)?),
            ("command", _) => Term::BlackBox((context.host.command)(command(table, context)?)),
            _ => Term::BlackBox(callbacks.next().ok_or_else(|| {
                table.error("is a function of a Rust or Python program, and only that program can run or resume it")
            })?),
        });
        let domains = [("everywhere", false), ("constraint", true)];
        let stays_inside = table.or("domain", matches!(*term, Term::BlackBox(_)), |domain| domain.choice(domains))?;
        for (row, &agent) in members.iter().enumerate() {
            parts[agent as usize].reserve_exact(1);
            parts[agent as usize].push(Part { term: term.clone(), row });
            confined[agent as usize] |= stays_inside;
        }
    }
    Ok((parts.into_iter().map(|parts| Objective { parts: parts.into() }).collect(), confined))
}

fn distance(table: &Field, members: &[u32], context: &Context) -> Result<Distance> {
    let norms = [Norm::L1, Norm::L2, Norm::Max, Norm::Squared];
    Ok(Distance {
        centers: values::read(&table.require("center")?, Wanted::Point, members, context)?,
        scales: table.or("scale", Rows::shared(&[1.0]), |scale| values::read(scale, Wanted::Size, members, context))?,
        norm: table.or("norm", Norm::L2, |norm| norm.choice(keys::NORMS.into_iter().zip(norms)))?,
    })
}

fn formula(table: &Field, members: &[u32], context: &Context) -> Result<Formula> {
    let mut parameters = Vec::new();
    for (name, field) in table.or("params", Vec::new(), Field::entries)? {
        if Formula::is_reserved(name) {
            return Err(field.error("has the name of the point or of a coordinate; choose another"));
        }
        parameters.push((name.to_owned(), values::read(&field, Wanted::Parameter, members, context)?));
    }
    let field = table.require("formula")?;
    Formula::compile(&field.text()?, context.dimension, parameters, members.len())
        .map_err(|error| field.error_within(error.span, &format!("is not valid: {}", error.message)))
}

fn command(table: &Field, context: &Context) -> Result<CommandSpec> {
    let field = table.require("command")?;
    let words = field
        .list(Field::text)
        .map_err(|_| field.expected("a list such as [\"python3\", \"oracle.py\"], since no shell is involved"))?;
    let (program, arguments) = words.split_first().ok_or_else(|| field.error("names no program"))?;
    let seconds = |field: &Field| field.number_where("a number of seconds above 0", |seconds| seconds > 0.0);
    Ok(CommandSpec {
        program: program.clone(),
        arguments: arguments.into(),
        directory: context.files.directory.clone(),
        timeout: Duration::from_secs_f64(table.or("timeout", 60.0, seconds)?.min(1e9)),
        retries: table.or("retries", 2, |retries| retries.whole(0..=1000))? as u32,
        persistent: table.or("persistent", true, Field::flag)?,
        skips_on_failure: table.or("on_failure", false, |field| field.choice([("stop", false), ("skip", true)]))?,
        paired_seeds: table.or("seeds", None, |field| {
            field.choice([("none", None), ("independent", Some(false)), ("paired", Some(true))])
        })?,
        ids: context.ids.clone(),
    })
}
