//! This module reads the `[constraint]` tables, and intersects them into each agent's set.

mod kinds;
pub(crate) mod linear;

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;

use kinds::{CONSTRAINTS, Reader};
use zoswarm_core::set::{Projection, Set};
use zoswarm_document::keys::Section;
use zoswarm_document::{Field, InputError, Result, Value};

use super::context::{AGENTS, Context};
use super::parameter;

pub(crate) static SECTION: Section = Section::with_kinds(&CONSTRAINTS, &[AGENTS]);

/// Returns the scenario's constraints. A lone one may be just the name of its kind.
pub(crate) fn tables<'a>(top: &Field<'a>) -> Result<Vec<Field<'a>>> {
    match top.get("constraint") {
        Some(name) if matches!(name.value(), Value::Text(_)) => Ok(vec![name]),
        _ => top.tables("constraint"),
    }
}

/// Returns each agent's set. An agent that is `confined` samples only inside its set, which then needs an interior.
pub(crate) fn read(
    tables: &[Field],
    confined: &[bool],
    projections: &[Arc<dyn Projection>],
    context: &Context,
) -> Result<Vec<Arc<Set>>> {
    // Without a log scale in them, linear constraints mean the same in the search's coordinates as in the user's.
    let (tables, bounds) = match linear::curved_shape(&context.units) {
        Some(shape) => (&[][..], Some(shape)),
        None => (tables, parameter::bounds(&context.units)),
    };
    let mut constraints = Vec::new();
    // Each use is `(agent, (table, row))`. A shared shape always has row 0, so agents with equal lists share one set.
    let mut uses = Vec::new();
    let projections_taken = Cell::new(0);
    for (index, table) in tables.iter().enumerate() {
        let members = context.members(table)?;
        let constraint = (table.entry(&SECTION, &CONSTRAINTS)?.read)(&Reader {
            table,
            members: &members,
            projections,
            projections_taken: &projections_taken,
            context,
        })?;
        for (row, &agent) in members.iter().enumerate() {
            let row = if constraint.is_shared { 0 } else { row };
            uses.push((agent as usize, (index, row)));
        }
        constraints.push(constraint);
    }
    uses.sort_unstable();
    let mut uses = uses.into_iter().peekable();
    let mut known = HashMap::<_, Arc<Set>>::new();
    let mut sets = Vec::with_capacity(confined.len());
    for (agent, &confined) in confined.iter().enumerate() {
        let own: Vec<_> =
            std::iter::from_fn(|| uses.next_if(|(user, _)| *user == agent)).map(|(_, shape)| shape).collect();
        let key = (own, confined);
        if let Some(set) = known.get(&key) {
            sets.push(set.clone());
            continue;
        }
        let refuse = |cause: &str| {
            let message = format!("leaves agent {} {cause}", context.ids.name(agent));
            key.0.last().map_or_else(
                || InputError::new(format!("the parameters' box {message}")),
                |(table, _)| tables[*table].error(&message),
            )
        };
        let shapes = key
            .0
            .iter()
            .map(|&(table, row)| (constraints[table].shape)(row).map_err(|cause| tables[table].error(cause)))
            .chain(bounds.clone().map(Ok))
            .collect::<Result<_>>()?;
        let set = Set::new(context.dimension, shapes, confined)
            .ok_or_else(|| refuse("no feasible point: its own constraints exclude each other"))?;
        if confined && set.inradius() == 0.0 {
            return Err(refuse(
                "no room to probe inside its set. Write an equality as an `affine` constraint, or set the objective's domain to \"everywhere\"",
            ));
        }
        sets.push(Arc::new(set));
        if key.0.iter().all(|&(table, _)| constraints[table].is_shared) {
            known.insert(key, sets[agent].clone());
        }
    }
    Ok(sets)
}
