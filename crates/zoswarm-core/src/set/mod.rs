//! Constraint sets, their projections, and the questions about them that take a convex solver.

mod cuts;
mod ellipsoid;
mod geometry;
mod intersection;
mod polyhedron;
pub(crate) mod program;
mod scaled;
mod shape;

pub use ellipsoid::Ellipsoid;
pub use geometry::common_point;
pub use intersection::Set;
pub use polyhedron::{Polyhedron, Row};
pub use shape::Shape;
