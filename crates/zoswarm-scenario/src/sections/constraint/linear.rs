//! This module reads the constraints that stand beside parameters which have a log scale or are whole numbers. They
//! must be linear in the user's units, and hold for all agents.

use std::sync::Arc;

use zoswarm_core::set::{Shape, SuppliedShape};
use zoswarm_core::units::{Linear, LogRegion, WholeNumbers};
use zoswarm_core::{Parameter, Units};
use zoswarm_document::{Field, Result, Value, quoted};

/// Returns `None` if there is no constraint, or if all `parameters` are plain.
pub(crate) fn read(tables: &[Field], parameters: &[Parameter]) -> Result<Option<WholeNumbers>> {
    let (Some(last), Some(special)) = (tables.last(), parameters.iter().find(|it| !it.is_plain())) else {
        return Ok(None);
    };
    let beside = format!("beside {}, which has a log scale or is a whole number", quoted(&special.name));
    let mut constraints = Vec::new();
    for table in tables {
        let mut keys = table.entries()?.into_iter();
        if let Some((_, field)) = keys.find(|(key, field)| *key == "agents" || matches!(field.value(), Value::Table(_)))
        {
            return Err(field.error(format!("cannot make a constraint differ between agents {beside}")));
        }
        let vector = |field: &Field| match field.value() {
            Value::List(_) => field.vector(parameters.len()),
            _ => Ok(vec![field.number()?; parameters.len()]),
        };
        let kind = table.require("kind")?.text()?;
        let (normals, offsets) = match kind.as_str() {
            "halfspace" => (vec![vector(&table.require("normal")?)?], vec![table.require("offset")?.number()?]),
            "affine" | "polytope" => {
                let normals = table.require("matrix")?.list(|row| row.vector(parameters.len()))?;
                let offsets = table.require("offset")?.vector(normals.len())?;
                (normals, offsets)
            }
            _ => {
                return Err(table.error(format!(
                    "cannot stand {beside}. Only a `halfspace`, a `polytope` or an `affine` constraint can; else narrow \
                     the parameters' ranges, or add a penalty to the objective"
                )));
            }
        };
        let is_equation = kind == "affine";
        constraints.extend(normals.into_iter().zip(offsets).map(|(normal, offset)| Linear {
            normal,
            offset,
            is_equation,
        }));
    }
    let unmet =
        || last.error("is met by no values of the parameters that could be found; widen their ranges, or loosen it");
    WholeNumbers::new(parameters, constraints).map(Some).ok_or_else(unmet)
}

/// Returns the one shape that stands for all constraints and ranges, if a log scale bends any of the constraints.
pub(super) fn curved_shape(units: &Units) -> Option<Shape> {
    let rounding = units.constraints.as_ref()?;
    let is_bent = |it: &Linear| it.normal.iter().zip(&units.parameters).any(|(weight, it)| it.is_log && *weight != 0.0);
    let side = |end: usize| units.parameters.iter().map(|it| it.search_bounds()[end]).collect();
    let region = || Arc::new(LogRegion::new(&units.parameters, rounding));
    rounding.constraints.iter().any(is_bent).then(|| Shape::Supplied(SuppliedShape::new(region(), 0, side(0), side(1))))
}
