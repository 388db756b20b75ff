//! This module finds the number of agents and the dimension where the scenario leaves them out.

use zoswarm_core::limits;
use zoswarm_core::objective::formula::implied_dimension;
use zoswarm_core::vector::Rows;

use super::context::{Context, Files};
use super::host::Hosting;
use super::values;
use zoswarm_document::Result;
use zoswarm_document::{Field, Value};

/// The value of each of these keys has one number for each coordinate.
const POINT_KEYS: [&str; 7] = ["center", "point", "lower", "upper", "normal", "radii", "optimum"];

/// Hints are what the scenario's lists and files reveal of its sizes.
#[derive(Default)]
pub(crate) struct Hints {
    pub agents: Option<usize>,
    /// The ids in a per-agent file serve a network that names no agents itself.
    pub ids: Option<Vec<String>>,
    /// An objective deals its data out to agents, so the scenario means more than one.
    pub has_shared_out_data: bool,
    dimension: Option<usize>,
    dimension_of_formula: Option<usize>,
}

pub(crate) fn hints(top: &Field, files: &Files) -> Result<Hints> {
    let mut hints = Hints::default();
    for section in ["objective", "start", "constraint", "coupling", "noise", "reference"] {
        for table in top.tables(section).unwrap_or_default() {
            if hints.dimension_of_formula.is_none() {
                hints.dimension_of_formula = dimension_of_formula(&table, files)?;
            }
            let mut fields = table.entries().unwrap_or_default();
            if let Some(params) = table.get("params") {
                // The name of a formula's parameter must not pass for one of the `POINT_KEYS`.
                for (_, field) in params.entries().unwrap_or_default() {
                    fields.push(("", field));
                }
            }
            for (key, field) in fields.into_iter().filter(|(key, _)| *key != "params") {
                let shape = values::shape(&field, files)?;
                if table.get("agents").is_none() {
                    hints.agents = hints.agents.or(shape.agents);
                    hints.ids = hints.ids.or(shape.ids);
                }
                let len = match (key, field.value()) {
                    ("matrix", Value::List(rows)) => rows.first().and_then(|row| values::listed_len(&row.value)),
                    _ if POINT_KEYS.contains(&key) => shape.len,
                    _ => None,
                };
                hints.dimension = hints.dimension.max(len);
            }
        }
    }
    let is_shared_out =
        |table: &Field| table.get("kind").is_some_and(|kind| kind.text().is_ok_and(|kind| kind == "data"));
    hints.has_shared_out_data = top.tables("objective")?.iter().any(is_shared_out);
    let first_row = top.get("network").and_then(|network| network.get("weights")?.items().ok()?.next());
    hints.agents = hints.agents.or(first_row.and_then(|row| values::listed_len(row.value())));
    Ok(hints)
}

fn dimension_of_formula(table: &Field, files: &Files) -> Result<Option<usize>> {
    let Some(text) = table.get("formula").and_then(|formula| formula.text().ok()) else { return Ok(None) };
    let mut parameters = Vec::new();
    for (name, field) in table.get("params").and_then(|params| params.entries().ok()).unwrap_or_default() {
        let size = field.optional("size", |size| size.count(limits::DIMENSION))?;
        let len = size.or(values::shape(&field, files)?.len).unwrap_or(1).max(1);
        parameters.push((name.to_owned(), Rows::shared(&vec![0.0; len])));
    }
    Ok(implied_dimension(&text, &parameters))
}

pub(crate) fn dimension(top: &Field, hints: &Hints, from_data: Option<usize>, context: &Context) -> Result<usize> {
    let from_workers = if let Hosting::NoOne { dimension } = context.host.hosting { dimension } else { None };
    let stated = top.optional("dimension", |field| field.count(limits::DIMENSION))?;
    let named = Some(context.units.parameters.len()).filter(|count| *count > 0);
    let missing = || top.error("needs the key `dimension`, since no vector or data file gives it");
    let dimension = stated
        .or(named)
        .or(from_data)
        .or(from_workers)
        .or(hints.dimension)
        .or(hints.dimension_of_formula)
        .filter(|dimension| *dimension > 0)
        .ok_or_else(missing)?;
    if dimension > limits::DIMENSION {
        return Err(top.error(format!("has {dimension} dimensions, over the limit of {}", limits::DIMENSION)));
    }
    Ok(dimension)
}
