//! This module reads `variable` and the `[[coupling]]` tables, and refuses what makes no sense beside them.

use std::sync::Arc;

use zoswarm_core::coupling::{Coupling, Couplings, Limit, Sense, Usage, UsagePart};
use zoswarm_core::limits;
use zoswarm_core::objective::formula::{Curvature, Formula};
use zoswarm_document::keys::Type::{MapOf, Numbers, Text};
use zoswarm_document::keys::{Section, key};
use zoswarm_document::{Field, Result, Value, quoted};

use super::context::{AGENTS, Context};
use super::objective;
use super::values::{PER_AGENT, listed_len};

/// Each value says whether every agent has a variable of its own.
pub(crate) const VARIABLES: [(&str, bool); 2] = [("shared", false), ("own", true)];
const SENSES: [(&str, Sense); 3] = [("equal", Sense::Equal), ("at_most", Sense::AtMost), ("at_least", Sense::AtLeast)];

pub(crate) static SECTION: Section = Section::plain(&[
    key("name", Text, "Its name in results"),
    key("formula", Text, "One agent's usage: a number, or a vector for several limits at once"),
    key("params", MapOf(&PER_AGENT), "Named values"),
    key("equal", Numbers, "What the usage of all agents must add up to; the formula must be affine"),
    key("at_most", Numbers, "The most that it may add up to"),
    key("at_least", Numbers, "The least that it may add up to"),
    AGENTS,
]);

/// Returns the couplings if each agent has a variable of its own, and in any case each agent's usage.
pub(crate) fn read(top: &Field, context: &Context) -> Result<(Option<Arc<Couplings>>, Vec<Usage>)> {
    let tables = top.tables("coupling")?;
    if !top.or("variable", false, |variable| variable.choice(VARIABLES))? {
        let Some(table) = tables.first() else { return Ok((None, vec![Usage::default(); context.ids.count()])) };
        return Err(table.error(
            "limits a sum over the agents' own variables, so it needs `variable = \"own\"` at the top of the scenario. \
             To restrict a shared variable, use a [[constraint]]",
        ));
    }
    refuse_what_needs_a_shared_variable(top, !tables.is_empty(), context)?;
    let mut couplings = Couplings::default();
    let mut parts = vec![Vec::new(); context.ids.count()];
    for table in &tables {
        table.check(&SECTION)?;
        let name = read_name(table, &couplings)?;
        let members = context.members(table)?;
        if members.is_empty() {
            return Err(table.require("agents")?.error("lists no agent, so nothing would use this limit"));
        }
        let formula = Arc::new(objective::compile(table, &members, context, Formula::compile_vector)?);
        let (sense, limit) = read_sense(table)?;
        let first = couplings.limits.len();
        let limits = first..first + formula.result_len();
        if limits.end > limits::SHARED_LIMITS || limits.end.saturating_mul(context.dimension) > limits::NUMBERS {
            return Err(table.error(format!("brings the limits to {}, which is too many", limits.end)));
        }
        couplings.limits.extend(read_values(&limit, limits.len())?.into_iter().map(|value| Limit { sense, value }));
        for (row, &agent) in members.iter().enumerate() {
            parts[agent as usize].push(UsagePart { formula: formula.clone(), row, limits: limits.clone() });
        }
        couplings.list.push(Coupling {
            name,
            sense,
            is_vector: limits.len() > 1 || listed_len(limit.value()).is_some(),
            limits,
            is_known_convex: is_known_convex(table, sense, formula.curvature)?,
        });
    }
    Ok((Some(Arc::new(couplings)), parts.into_iter().map(|parts| Usage(parts.into())).collect()))
}

fn read_name(table: &Field, earlier: &Couplings) -> Result<String> {
    let field = table.require("name")?;
    let name = field.text()?;
    // Brackets are kept for the limits of a vector, as in `feeder[3]`.
    if name.trim().is_empty() || name.contains(char::is_control) || name.contains(['[', ']']) {
        Err(field.expected("a name without square brackets"))
    } else if earlier.list.iter().any(|coupling| coupling.name == name) {
        Err(field.error(format!("repeats {}, the name of an earlier coupling", quoted(&name))))
    } else {
        Ok(name)
    }
}

/// Returns the table's sense, and the field that holds its limits.
fn read_sense<'a>(table: &Field<'a>) -> Result<(Sense, Field<'a>)> {
    let mut given = SENSES.into_iter().filter_map(|(key, sense)| Some((sense, table.get(key)?)));
    match (given.next(), given.next()) {
        (Some(only), None) => Ok(only),
        (None, _) => Err(table.error("needs a limit: one of `equal`, `at_most` and `at_least`")),
        (Some(_), Some((_, second))) => {
            Err(second.error("is a second limit in one table. For a range, write two couplings with the same formula"))
        }
    }
}

fn read_values(field: &Field, len: usize) -> Result<Vec<f64>> {
    let number = |field: &Field| field.number_where("a finite number (for no limit, give a large one)", f64::is_finite);
    match listed_len(field.value()) {
        None if matches!(field.value(), Value::Table(_)) => Err(field.error(
            "is the total of all agents, and so a number or a list. Put what differs between agents under `params`, \
             as in formula = \"sum(x) - load\" with a limit of 0",
        )),
        None => Ok(vec![number(field)?; len]),
        Some(given) if given == len => field.list(number),
        Some(given) if len == 1 => Err(field.error(format!(
            "has {given} numbers, and the formula gives one. Give one number, or write the formula as a vector, such as `x`"
        ))),
        Some(given) => Err(field.error(format!(
            "has {given} numbers, and the formula gives {len}. Give a list of {len}, or one number for all of them"
        ))),
    }
}

/// Says whether the limit is proved convex. It fails for an equation that is not proved affine.
fn is_known_convex(table: &Field, sense: Sense, Curvature { is_convex, is_concave }: Curvature) -> Result<bool> {
    match sense {
        Sense::AtMost => Ok(is_convex),
        Sense::AtLeast => Ok(is_concave),
        Sense::Equal if is_convex && is_concave => Ok(true),
        Sense::Equal => Err(table.require("formula")?.error(
            "must be affine in x to stand beside `equal`, as `sum(x)` and `dot(a, x) + b` are. Use `at_most` for a \
             convex formula, and `at_least` for a concave one",
        )),
    }
}

fn refuse_what_needs_a_shared_variable(top: &Field, has_couplings: bool, context: &Context) -> Result<()> {
    if let Some(reference) = top.get("reference") {
        if let Some(optimum) = reference.get("optimum") {
            return Err(optimum
                .error("is one point, and here each agent has its own. Give the least cost as `reference.value`"));
        } else if reference.or("compute", false, Field::flag)? {
            let message = "can solve only for a shared variable. Give the least cost as `reference.value`";
            return Err(reference.require("compute")?.error(message));
        }
    }
    for fault in top.tables("fault")? {
        if let Some(kind) = fault.get("kind").filter(|kind| kind.text().is_ok_and(|kind| kind == "byzantine")) {
            return Err(kind.error(
                "cannot be `byzantine` with `variable = \"own\"`: one false usage would stay in the totals for good. Remove the fault",
            ));
        }
    }
    let mut parameters = top.tables("parameter")?.into_iter().zip(&context.units.parameters);
    match parameters.find(|(_, parameter)| has_couplings && !parameter.is_plain()) {
        Some((table, _)) => Err(table.error(
            "has a log scale or is a whole number, which no price can steer to meet a [[coupling]]. Make it a plain number",
        )),
        None => Ok(()),
    }
}
