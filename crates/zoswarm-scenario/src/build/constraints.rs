//! The `[constraint]` tables, intersected into each agent's set.

use std::collections::HashMap;
use std::sync::Arc;

use zoswarm_core::limits;
use zoswarm_core::set::{Ellipsoid, Polyhedron, Row, Set, Shape};
use zoswarm_core::vector::{Rows, padded};

use super::context::Context;
use super::values::{self, Wanted};
use crate::document::Field;
use crate::error::Result;
use crate::keys;

/// One table, ready to give the shape of each agent that it applies to.
struct Constraint<'a> {
    shape: Box<dyn Fn(usize) -> Result<Shape> + 'a>,
    /// All those agents have the same shape.
    is_shared: bool,
}

pub fn build(tables: &[Field], confined: &[bool], context: &Context) -> Result<Vec<Arc<Set>>> {
    let mut constraints = Vec::new();
    // `(agent, table, row)`, with row 0 of a shared shape, so that agents with equal lists share one set.
    let mut uses = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        let members = context.members(table)?;
        let constraint = read(table, &members, context)?;
        uses.extend(
            members
                .iter()
                .enumerate()
                .map(|(row, &agent)| (agent as usize, (index, if constraint.is_shared { 0 } else { row }))),
        );
        constraints.push(constraint);
    }
    uses.sort_unstable();
    let (mut uses, mut known) = (uses.into_iter().peekable(), HashMap::<_, Arc<Set>>::new());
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
            tables[key.0.last().map_or(0, |last| last.0)]
                .error(format!("leaves agent {} {cause}", context.ids.name(agent)))
        };
        let shapes = key.0.iter().map(|&(table, row)| (constraints[table].shape)(row)).collect::<Result<_>>()?;
        let set = Set::new(context.dimension, shapes, confined)
            .ok_or_else(|| refuse("no feasible point: its own constraints exclude each other"))?;
        if confined && set.room() == 0.0 {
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

type FromRows<'a> = Box<dyn Fn(&[f64], &[f64]) -> Result<Shape> + 'a>;

fn read<'a>(table: &'a Field, members: &[u32], context: &Context) -> Result<Constraint<'a>> {
    let dimension = context.dimension;
    let required = |key: &str, wanted| values::read(&table.require(key)?, wanted, members, context);
    let or_all = |key: &str, wanted, default: f64| {
        table.get(key).map_or_else(|| Ok(Rows::shared(&vec![default; dimension])), |_| required(key, wanted))
    };
    let from_rows = |a: Rows, b: Rows, make: FromRows<'a>| Constraint {
        is_shared: a.is_shared() && b.is_shared(),
        shape: Box::new(move |row| make(a.row(row), b.row(row))),
    };
    let shared = |shape: Shape| Constraint { shape: Box::new(move |_| Ok(shape.clone())), is_shared: true };
    Ok(match table.check(&keys::CONSTRAINT)? {
        "box" if table.get("lower").is_none() && table.get("upper").is_none() => {
            return Err(table.error("needs `lower`, `upper` or both"));
        }
        "box" => {
            let make = |lower: &[f64], upper: &[f64]| match lower
                .iter()
                .zip(upper)
                .position(|(low, high)| low > high || *low == f64::INFINITY || *high == f64::NEG_INFINITY)
            {
                Some(i) => Err(table.error(format!(
                    "has no room between `lower` {} and `upper` {} in coordinate {}",
                    lower[i],
                    upper[i],
                    i + 1
                ))),
                None => Ok(Shape::Box { lower: padded(lower), upper: padded(upper) }),
            };
            from_rows(
                or_all("lower", Wanted::Bound, f64::NEG_INFINITY)?,
                or_all("upper", Wanted::Bound, f64::INFINITY)?,
                Box::new(make),
            )
        }
        kind @ ("ball" | "l1-ball") => {
            let make = move |center: &[f64], radius: &[f64]| match (center.to_vec(), radius[0]) {
                (center, radius) if kind == "ball" => Ok(Shape::Ball { center: padded(&center), radius }),
                (center, radius) => Ok(Shape::L1Ball { center, radius }),
            };
            from_rows(or_all("center", Wanted::Point, 0.0)?, required("radius", Wanted::Size)?, Box::new(make))
        }
        "halfspace" => {
            let make = |normal: &[f64], offset: &[f64]| {
                let row = Row::new(normal, offset[0]).ok_or_else(|| table.error("has a `normal` of zero length"))?;
                Ok(Shape::Polyhedron(Polyhedron { equations: Vec::new(), inequalities: vec![row] }))
            };
            from_rows(required("normal", Wanted::Point)?, required("offset", Wanted::Number)?, Box::new(make))
        }
        "simplex" => shared(Shape::Simplex { total: table.or("total", 1.0, Field::positive)?, dimension }),
        "affine" => shared(Shape::Polyhedron(Polyhedron {
            equations: linear_rows(table, dimension)?,
            inequalities: Vec::new(),
        })),
        "polytope" => shared(Shape::Polyhedron(Polyhedron {
            equations: Vec::new(),
            inequalities: linear_rows(table, dimension)?,
        })),
        _ => {
            let (radii, axes) = match (table.get("radii"), table.get("matrix")) {
                (Some(_), None) => (required("radii", Wanted::Extent)?, None),
                (None, Some(matrix)) => {
                    rotated_ellipsoid(&matrix, dimension).map(|shape| (Rows::shared(&shape.radii), shape.axes))?
                }
                _ => return Err(table.error("needs either `radii` or `matrix`")),
            };
            let make = move |center: &[f64], radii: &[f64]| {
                Ok(Shape::Ellipsoid(Ellipsoid { center: center.into(), radii: radii.into(), axes: axes.clone() }))
            };
            from_rows(or_all("center", Wanted::Point, 0.0)?, radii, Box::new(make))
        }
    })
}

fn linear_rows(table: &Field, dimension: usize) -> Result<Vec<Row>> {
    let matrix = table.require("matrix")?;
    let offsets = table.require("offset")?.vector(matrix.items()?.len())?;
    let row = |(normal, offset): (Field, f64)| {
        Row::new(&normal.vector(dimension)?, offset).ok_or_else(|| normal.error("has a row of zeros"))
    };
    matrix.items()?.zip(offsets).map(row).collect()
}

fn rotated_ellipsoid(field: &Field, dimension: usize) -> Result<Ellipsoid> {
    if dimension > limits::DENSE_DIMENSION {
        return Err(field.error(format!("is limited to {} dimensions; use `radii`", limits::DENSE_DIMENSION)));
    }
    let matrix = field.list(|row| row.vector(dimension))?;
    let is_mirrored =
        |i: usize, j: usize| (matrix[i][j] - matrix[j][i]).abs() <= 1e-9 * (matrix[i][i] * matrix[j][j]).abs().sqrt();
    if matrix.len() != dimension || !(0..dimension).all(|i| (0..i).all(|j| is_mirrored(i, j))) {
        return Err(field.error(format!("must be a symmetric matrix of {dimension} rows")));
    }
    Ellipsoid::from_matrix(vec![0.0; dimension], matrix).ok_or_else(|| field.error("must be positive definite"))
}
