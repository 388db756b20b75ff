//! Constraint sets and the projections onto them.
//!
//! An agent's [`Set`] is an intersection of [`Shape`]s. Each shape has an exact Euclidean projection, and the other
//! files build on that:
//!
//! | file | job |
//! | --- | --- |
//! | `dykstra` | It projects onto several shapes at once |
//! | `scaled` | It projects onto one shape in a diagonal metric |
//! | `newton` | It projects onto one ball or ellipsoid in a full metric |
//! | `cuts` | It projects onto any shapes in any metric |
//! | `geometry` | It asks a convex solver what those cannot tell, such as whether the shapes meet |

mod cuts;
mod dykstra;
mod ellipsoid;
mod geometry;
mod intersection;
mod newton;
mod polyhedron;
pub(crate) mod program;
mod scaled;
mod shape;
mod supplied;

pub(crate) use cuts::project as project_by_cuts;
pub use ellipsoid::Ellipsoid;
pub(crate) use geometry::common_point;
pub use intersection::Set;
pub use polyhedron::{Polyhedron, Row};
pub use shape::Shape;
pub use supplied::{Projection, SuppliedShape};
