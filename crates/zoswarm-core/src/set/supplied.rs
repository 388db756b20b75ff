//! A convex set that is known only through a projection which the user's program supplies.
//!
//! That function can fail, and no other projection can. So that their many callers need not care, a failure is kept
//! here and the point is left where it is. Whoever is about to rely on such a point asks for the failure first.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::metric::Metric;
use crate::vector::{Arithmetic, Vector};
use crate::words::panic_message;

/// A projection may come from an iterative solver, so it may leave its box by this share of the sizes involved.
const BOX_TOLERANCE: f64 = 1e-3;
/// Shapes count as meeting within this share of the sizes involved, which suits a projection in single precision.
const MEETING_TOLERANCE: f64 = 1e-5;
/// A projection may move a point of the set by this share of its length.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A move to the set that is below this share of the point's length has lost too many digits to serve as a normal.
const SHORT_MOVE: f64 = 1e-3;

pub trait Projection: Send + Sync {
    /// Returns the nearest point of the set of `agent`. The caller checks its length and its numbers.
    ///
    /// # Errors
    ///
    /// It fails with the cause if the user's function does.
    fn project(&self, point: &[f64], agent: usize) -> Result<Vec<f64>, String>;

    /// Returns the nearest point in a `metric`, if it can. A user's projection cannot.
    fn project_in(&self, _point: &[f64], _metric: Metric) -> Option<Vec<f64>> {
        None
    }

    /// Says whether all agents have the same set.
    fn is_shared(&self) -> bool;
}

/// One agent's supplied set. Even if all have the same set, each has its own, so that a failure is its own too.
#[derive(Clone)]
pub struct SuppliedShape {
    pub(super) projection: Arc<dyn Projection>,
    agent: usize,
    /// The set lies within these bounds, which may be infinite.
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    failure: Arc<Mutex<Option<String>>>,
}

impl SuppliedShape {
    pub fn new(projection: Arc<dyn Projection>, agent: usize, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        SuppliedShape { projection, agent, lower, upper, failure: Arc::default() }
    }

    /// Returns the failure that has not yet been taken, in words that complete "agent 3 failed in round 7: …".
    pub(super) fn failure(&self) -> MutexGuard<'_, Option<String>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn project(&self, point: &mut [f64]) {
        // A point that is not finite has diverged, which its agent reports better than the function could.
        if self.failure().is_some() || !point.all_finite() {
            return;
        }
        match self.nearest(point) {
            Ok(nearest) => point.assign(&nearest),
            Err(mistake) => *self.failure() = Some(format!("its projection {mistake}")),
        }
    }

    /// Notes a failure unless `point` is in the set. It is the projection onto several shapes, of a point that was this
    /// `distance` away.
    pub(super) fn require_inside(&self, point: &[f64], distance: f64) {
        let mut nearest = Vector::from(point);
        self.project(&mut nearest);
        if nearest.distance(point) > MEETING_TOLERANCE * (distance + point.norm()) {
            let cause = "no point was found that lies both in its projection's set and within its other constraints";
            self.failure().get_or_insert(cause.into());
        }
    }

    /// Returns the normal of a half-space that holds the set and not `point`, with how far `point` exceeds it.
    pub(super) fn separate(&self, point: &[f64]) -> Option<(Vector, f64)> {
        let projected = |point: &[f64]| {
            let mut nearest = Vector::from(point);
            self.project(&mut nearest);
            nearest
        };
        let mut touching = projected(point);
        let mut normal = Vector::difference(point, &touching);
        let (length, size) = (normal.norm(), point.norm());
        if length <= ROUNDING * size {
            return None;
        }
        // The direction of a short move is blurred by rounding, and a cut along it could remove much of the set. One
        // that is taken again from farther out is sharp.
        if length < SHORT_MOVE * size {
            let farther = &touching + size / length * normal;
            touching = projected(&farther);
            normal = farther - &touching;
        }
        let excess = normal.dot(&Vector::difference(point, &touching));
        Some((normal, excess))
    }

    fn nearest(&self, point: &[f64]) -> Result<Vec<f64>, String> {
        let nearest = catch_unwind(AssertUnwindSafe(|| self.projection.project(point, self.agent)))
            .map_err(|panic| format!("panicked: {}", panic_message(&*panic)))?
            .map_err(|cause| format!("failed: {cause}"))?;
        if nearest.len() != point.len() {
            return Err(format!("returned a vector of length {}, and the dimension is {}", nearest.len(), point.len()));
        }
        let size = point.max_abs();
        for (i, &x) in nearest.iter().enumerate() {
            let (low, high) = (self.lower[i], self.upper[i]);
            let width = if (high - low).is_finite() { high - low } else { 0.0 };
            let tolerance = BOX_TOLERANCE * (size + width);
            if !x.is_finite() {
                return Err(format!("returned a point that holds {x}"));
            } else if x < low - tolerance || x > high + tolerance {
                return Err(format!(
                    "returned {x} in coordinate {}, which is not between `lower` {low} and `upper` {high}. Those must \
                     enclose the set; to cut it, add a `box` constraint",
                    i + 1
                ));
            }
        }
        Ok(nearest)
    }
}

/// Two are equal if they are known to be the same set.
impl PartialEq for SuppliedShape {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.projection, &other.projection) && (self.projection.is_shared() || self.agent == other.agent)
    }
}

impl fmt::Debug for SuppliedShape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SuppliedShape").field("agent", &self.agent).finish_non_exhaustive()
    }
}
