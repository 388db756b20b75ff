//! This module lists the kinds of constraint, and reads each into a shape for every agent that it applies to.

use std::cell::Cell;
use std::sync::Arc;

use zoswarm_core::limits;
use zoswarm_core::set::{Ellipsoid, Polyhedron, Projection, Row, Shape, SuppliedShape};
use zoswarm_core::vector::Rows;
use zoswarm_document::keys::{Entry, Key, Registry, Type, key};
use zoswarm_document::{Field, Result};

use crate::sections::context::Context;
use crate::sections::values::{self, PER_AGENT, Wanted};

/// Mirrored entries of an ellipsoid's matrix may differ by this much, relative to its diagonal.
const SYMMETRY_TOLERANCE: f64 = 1e-9;

const CENTER: Key = key("center", PER_AGENT, "The centre");
const RADIUS: Key = key("radius", PER_AGENT, "The radius");
const LINEAR: &[Key] = &[
    key("matrix", Type::Matrix, "One row for each constraint"),
    key("offset", Type::Numbers, "The right-hand side of each row"),
];

pub(crate) static CONSTRAINTS: Registry<fn(&Reader) -> Result<Constraint>> = Registry(&[
    Entry {
        name: "box",
        help: "lower ≤ x ≤ upper",
        keys: &[
            key("lower", PER_AGENT, "Lower bounds; none by default"),
            key("upper", PER_AGENT, "Upper bounds; none by default"),
        ],
        read: bounds,
    },
    Entry { name: "ball", help: "‖x − center‖₂ ≤ radius", keys: &[RADIUS, CENTER], read: ball },
    Entry { name: "l1-ball", help: "‖x − center‖₁ ≤ radius", keys: &[RADIUS, CENTER], read: l1_ball },
    Entry {
        name: "halfspace",
        help: "normal · x ≤ offset",
        keys: &[key("normal", PER_AGENT, "normal · x ≤ offset"), key("offset", PER_AGENT, "normal · x ≤ offset")],
        read: halfspace,
    },
    Entry {
        name: "simplex",
        help: "x ≥ 0, with a fixed sum",
        keys: &[key("total", PER_AGENT, "What the coordinates add up to; 1 by default")],
        read: simplex,
    },
    Entry { name: "affine", help: "matrix x = offset", keys: LINEAR, read: affine },
    Entry { name: "polytope", help: "matrix x ≤ offset", keys: LINEAR, read: polytope },
    Entry {
        name: "ellipsoid",
        help: "An ellipsoid, by its radii or its matrix",
        keys: &[
            CENTER,
            key("radii", PER_AGENT, "The semi-axes"),
            key("matrix", Type::Matrix, "(x − center)ᵀ matrix (x − center) ≤ 1"),
        ],
        read: ellipsoid,
    },
    Entry {
        name: "callback",
        help: "A convex set whose projection is a function of a Rust or Python program",
        keys: &[
            key("number", Type::Whole, "Which of the program's projections, counting from 1; the next by default"),
            key("lower", PER_AGENT, "Lower bounds of a box around the set; none by default"),
            key("upper", PER_AGENT, "Upper bounds of a box around the set; none by default"),
        ],
        read: callback,
    },
]);

/// This is a shape, or the words that say what is wrong with its table.
type Shaped = std::result::Result<Shape, String>;

pub(crate) struct Constraint {
    /// This makes an agent's shape from its place among the agents that the table applies to.
    pub shape: Box<dyn Fn(usize) -> Shaped>,
    /// All those agents have the same shape.
    pub is_shared: bool,
}

impl Constraint {
    fn shared(shape: Shape) -> Self {
        Constraint { shape: Box::new(move |_| Ok(shape.clone())), is_shared: true }
    }

    fn of_rows(first: Rows, second: Rows, make: impl Fn(&[f64], &[f64]) -> Shaped + 'static) -> Self {
        let is_shared = first.is_shared() && second.is_shared();
        Constraint { shape: Box::new(move |row| make(first.row(row), second.row(row))), is_shared }
    }
}

pub(crate) struct Reader<'a> {
    pub table: &'a Field<'a>,
    pub members: &'a [u32],
    pub projections: &'a [Arc<dyn Projection>],
    /// Earlier tables without a `number` have taken this many of those.
    pub projections_taken: &'a Cell<usize>,
    pub context: &'a Context<'a>,
}

impl Reader<'_> {
    fn required(&self, key: &str, wanted: Wanted) -> Result<Rows> {
        values::read(&self.table.require(key)?, wanted, self.members, self.context)
    }

    /// Reads `key`, or gives every coordinate the `default` if the table lacks it.
    fn or_all(&self, key: &str, wanted: Wanted, default: f64) -> Result<Rows> {
        match self.table.get(key) {
            Some(_) => self.required(key, wanted),
            None => Ok(Rows::shared(&vec![default; self.context.dimension])),
        }
    }

    fn bounds(&self) -> Result<(Rows, Rows)> {
        Ok((
            self.or_all("lower", Wanted::Bound, f64::NEG_INFINITY)?,
            self.or_all("upper", Wanted::Bound, f64::INFINITY)?,
        ))
    }

    fn center(&self) -> Result<Rows> {
        self.or_all("center", Wanted::Point, 0.0)
    }
}

fn bounds(reader: &Reader) -> Result<Constraint> {
    if reader.table.get("lower").is_none() && reader.table.get("upper").is_none() {
        return Err(reader.table.error("needs `lower`, `upper` or both"));
    }
    let (lower, upper) = reader.bounds()?;
    Ok(Constraint::of_rows(lower, upper, |lower, upper| {
        require_room(lower, upper)?;
        Ok(Shape::Box { lower: lower.to_vec(), upper: upper.to_vec() })
    }))
}

fn require_room(lower: &[f64], upper: &[f64]) -> std::result::Result<(), String> {
    let is_empty = |&i: &usize| lower[i] > upper[i] || lower[i] == f64::INFINITY || upper[i] == f64::NEG_INFINITY;
    match (0..lower.len()).find(is_empty) {
        Some(i) => {
            Err(format!("has no room between `lower` {} and `upper` {} in coordinate {}", lower[i], upper[i], i + 1))
        }
        None => Ok(()),
    }
}

fn callback(reader: &Reader) -> Result<Constraint> {
    let place = match reader.table.optional("number", |number| number.count(usize::MAX))? {
        Some(number) => number - 1,
        None => reader.projections_taken.replace(reader.projections_taken.get() + 1),
    };
    let missing =
        || reader.table.error("is a function of a Rust or Python program, and only that program can run or resume it");
    let projection = reader.projections.get(place).ok_or_else(missing)?.clone();
    let (lower, upper) = reader.bounds()?;
    let members = reader.members.to_vec();
    let shape = move |row: usize| {
        let (lower, upper) = (lower.row(row), upper.row(row));
        require_room(lower, upper)?;
        Ok(Shape::Supplied(SuppliedShape::new(projection.clone(), members[row] as usize, lower.into(), upper.into())))
    };
    Ok(Constraint { shape: Box::new(shape), is_shared: false })
}

fn ball(reader: &Reader) -> Result<Constraint> {
    Ok(Constraint::of_rows(reader.center()?, reader.required("radius", Wanted::Size)?, |center, radius| {
        Ok(Shape::Ball { center: center.to_vec(), radius: radius[0] })
    }))
}

fn l1_ball(reader: &Reader) -> Result<Constraint> {
    Ok(Constraint::of_rows(reader.center()?, reader.required("radius", Wanted::Size)?, |center, radius| {
        Ok(Shape::L1Ball { center: center.into(), radius: radius[0] })
    }))
}

fn halfspace(reader: &Reader) -> Result<Constraint> {
    let normals = reader.required("normal", Wanted::Point)?;
    Ok(Constraint::of_rows(normals, reader.required("offset", Wanted::Number)?, |normal, offset| {
        let row = Row::new(normal, offset[0]).ok_or("has a `normal` of zero length")?;
        Ok(Shape::Polyhedron(Polyhedron { equations: Vec::new(), inequalities: vec![row] }))
    }))
}

fn simplex(reader: &Reader) -> Result<Constraint> {
    let totals = reader.table.or("total", Rows::shared(&[1.0]), |_| reader.required("total", Wanted::Positive))?;
    let (is_shared, dimension) = (totals.is_shared(), reader.context.dimension);
    let shape = move |row: usize| Ok(Shape::Simplex { total: totals.row(row)[0], dimension });
    Ok(Constraint { shape: Box::new(shape), is_shared })
}

fn affine(reader: &Reader) -> Result<Constraint> {
    let equations = linear_rows(reader.table, reader.context.dimension)?;
    Ok(Constraint::shared(Shape::Polyhedron(Polyhedron { equations, inequalities: Vec::new() })))
}

fn polytope(reader: &Reader) -> Result<Constraint> {
    let inequalities = linear_rows(reader.table, reader.context.dimension)?;
    Ok(Constraint::shared(Shape::Polyhedron(Polyhedron { equations: Vec::new(), inequalities })))
}

fn ellipsoid(reader: &Reader) -> Result<Constraint> {
    let (radii, axes) = match (reader.table.get("radii"), reader.table.get("matrix")) {
        (Some(_), None) => (reader.required("radii", Wanted::Extent)?, None),
        (None, Some(matrix)) => {
            let shape = rotated_ellipsoid(&matrix, reader.context.dimension)?;
            (Rows::shared(&shape.radii), shape.axes)
        }
        (None, None) | (Some(_), Some(_)) => return Err(reader.table.error("needs either `radii` or `matrix`")),
    };
    Ok(Constraint::of_rows(reader.center()?, radii, move |center, radii| {
        Ok(Shape::Ellipsoid(Ellipsoid { center: center.into(), radii: radii.into(), axes: axes.clone() }))
    }))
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
    let is_mirrored = |i: usize, j: usize| {
        (matrix[i][j] - matrix[j][i]).abs() <= SYMMETRY_TOLERANCE * (matrix[i][i] * matrix[j][j]).abs().sqrt()
    };
    if matrix.len() != dimension || !(0..dimension).all(|i| (0..i).all(|j| is_mirrored(i, j))) {
        return Err(field.error(format!("must be a symmetric matrix of {dimension} rows")));
    }
    Ellipsoid::from_matrix(vec![0.0; dimension], matrix).ok_or_else(|| field.error("must be positive definite"))
}
