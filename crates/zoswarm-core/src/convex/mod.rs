//! Questions that are put to the convex solver, Clarabel.

mod geometry;
mod program;
mod reference;

pub use geometry::common_point;
pub(crate) use geometry::{project, room, tighten_bounds};
pub use reference::{MODERATE_SIZE, reference};
