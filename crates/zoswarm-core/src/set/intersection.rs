//! An agent's set, which is an intersection of shapes. It chooses the method for each projection, and knows its size.

use rand::RngExt;

use super::ellipsoid::Ellipsoid;
use super::newton;
use super::shape::{self, Shape};
use super::supplied::SuppliedShape;
use super::{cuts, dykstra, geometry, polyhedron, scaled};
use crate::metric::Metric;
use crate::random::Stream;
use crate::vector::{Arithmetic, Bounded, Vector};

/// Cutting planes take time in the cube of the dimension, so above this they serve only a full metric.
const CUTS_DIMENSION: usize = 50;

/// Solvers take a bound of this size to mean none, and users carry the habit over.
const HUGE: f64 = 1e19;
/// A sample keeps this share of its size, and of the set's, from a wall that is not along an axis. That is more than
/// rounding can add to the few operations by which an objective would test the same wall.
const CLEARANCE: f64 = 32.0 * f64::EPSILON;

/// An agent's closed convex set.
pub struct Set {
    dimension: usize,
    /// A box, if any, comes last, so that a projection meets its bounds to the bit.
    shapes: Vec<Shape>,
    /// These are the middle and half the sides of a box around the set. A side is infinite where the set is unbounded,
    /// or bounded only by a number that stands for none.
    middle: Vec<f64>,
    half_sides: Vec<f64>,
    /// The set has no thickness in these orthonormal directions.
    rigid: Vec<Vec<f64>>,
    inradius: f64,
    radius: Option<f64>,
    bounded: bool,
    /// One of the shapes is known only by a user's projection.
    is_supplied: bool,
}

impl Set {
    /// Intersects the `shapes`, or returns `None` if they share no point.
    ///
    /// `confined` says that samples must stay in the set. Only then are its inradius and its rigid directions worked out.
    pub fn new(dimension: usize, shapes: Vec<Shape>, confined: bool) -> Option<Self> {
        let shapes = shape::merge(shapes)?;
        let mut lower = vec![f64::NEG_INFINITY; dimension];
        let mut upper = vec![f64::INFINITY; dimension];
        for shape in &shapes {
            shape.tighten_bounds(&mut lower, &mut upper);
        }
        let mut set = Set {
            dimension,
            is_supplied: shapes.iter().any(|shape| matches!(shape, Shape::Supplied(_))),
            shapes,
            middle: Vec::new(),
            half_sides: Vec::new(),
            rigid: Vec::new(),
            inradius: 0.0,
            radius: None,
            bounded: false,
        };
        let is_simple = !matches!(set.shapes[..], [Shape::Polyhedron(_)] | [_, _, ..]);
        if !is_simple {
            let inside = geometry::common_point(&set.shapes.iter().collect::<Vec<_>>(), dimension)?.point;
            geometry::tighten_bounds(&set.shapes, &inside, &mut lower, &mut upper);
        }
        set.bounded = lower.iter().chain(&upper).all(|bound| bound.is_finite());
        for (low, high) in lower.iter_mut().zip(&mut upper) {
            (*low, *high) = without_huge_bounds(*low, *high);
        }
        set.half_sides = lower.iter().zip(&upper).map(|(low, high)| (high / 2.0 - low / 2.0).max(0.0)).collect();
        let middle = |(low, high): (&f64, &f64)| {
            if (high - low).is_finite() { low / 2.0 + high / 2.0 } else { 0f64.at_least(*low).at_most(*high) }
        };
        set.middle = lower.iter().zip(&upper).map(middle).collect();
        let diagonal =
            set.half_sides.iter().filter(|half| half.is_finite()).map(|half| half * half).sum::<f64>().sqrt();
        set.radius = Some(set.shapes.iter().filter_map(Shape::radius).fold(diagonal, f64::min))
            .filter(|radius| radius.is_normal());
        if confined {
            set.rigid = polyhedron::orthonormal(set.shapes.iter().flat_map(|shape| shape.rigid_directions(dimension)));
            set.inradius = set.shapes.iter().map(Shape::inradius).fold(f64::INFINITY, f64::min);
            if !is_simple {
                set.inradius = set.inradius.min(geometry::inradius(&set.shapes, &set.middle, set.radius()));
            }
        }
        Some(set)
    }

    pub(crate) fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    pub(crate) fn is_supplied(&self) -> bool {
        self.is_supplied
    }

    /// Says whether both sets are known to be the same. Agents share one `Set` wherever they can.
    pub(crate) fn is_same_as(&self, other: &Set) -> bool {
        std::ptr::eq(self, other) || (self.is_supplied && self.shapes == other.shapes)
    }

    /// Says why a user's projection has failed, if it has. Until that is taken, projections leave out its shape.
    #[inline]
    pub(crate) fn failure(&self) -> Option<String> {
        if self.is_supplied { self.first_failure(false) } else { None }
    }

    #[inline]
    pub(crate) fn take_failure(&self) -> Option<String> {
        if self.is_supplied { self.first_failure(true) } else { None }
    }

    #[cold]
    fn first_failure(&self, forgets_all: bool) -> Option<String> {
        let mut first = None;
        for mut failure in self.supplied().map(SuppliedShape::failure) {
            first = first.or(if forgets_all { failure.take() } else { failure.clone() });
        }
        first
    }

    fn supplied(&self) -> impl Iterator<Item = &SuppliedShape> {
        self.shapes.iter().filter_map(|shape| if let Shape::Supplied(supplied) = shape { Some(supplied) } else { None })
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.bounded
    }

    /// Says whether all points of the set have the same value in this `coordinate`.
    pub(crate) fn fixes(&self, coordinate: usize) -> bool {
        self.half_sides[coordinate] == 0.0
    }

    pub(crate) fn is_unbounded_in(&self, coordinate: usize) -> bool {
        self.half_sides[coordinate].is_infinite()
    }

    /// Returns about half the set's diameter, from its bounded coordinates, or `None` if they give no length.
    pub(crate) fn radius(&self) -> Option<f64> {
        self.radius
    }

    /// Returns how far a point can be from the boundary, within the directions that the set extends in.
    pub fn inradius(&self) -> f64 {
        self.inradius
    }

    /// Removes from a direction what would leave the set's affine hull.
    pub(crate) fn flatten(&self, direction: &mut [f64]) {
        for normal in &self.rigid {
            let along = normal.dot(direction);
            direction.add_scaled(-along, normal);
        }
    }

    /// Draws a uniform point of the bounding box, and projects it. Unbounded coordinates stay within 1 of the bound or of 0.
    pub(crate) fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        for (x, (middle, half)) in point.iter_mut().zip(self.middle.iter().zip(&self.half_sides)) {
            *x = middle + (2.0 * stream.random::<f64>() - 1.0) * if half.is_finite() { *half } else { 1.0 };
        }
        self.project(point);
    }

    /// Returns the point of the set that is nearest to the middle of its bounding box.
    pub(crate) fn near_middle(&self) -> Vec<f64> {
        let mut point = self.middle.clone();
        self.project(&mut point);
        point
    }

    /// Moves a `point` of the set a little off any bounds that it lies on.
    pub(crate) fn just_inside(&self, point: &[f64]) -> Vector {
        /// The move is this share of each range.
        const SHARE: f64 = 1e-12;
        let shift = Vector::from(self.ranges(point)) * SHARE;
        let mut ends = [&shift + point, Vector::from(point) - &shift];
        for end in &mut ends {
            self.project(end);
        }
        Vector::from_pairs(&ends[0], &ends[1], f64::midpoint)
    }

    /// Returns the nearest point of the set, where a move costs `Σ stiffnessⱼ × moveⱼ²`.
    pub(crate) fn nearest_by_stiffness(&self, point: Vector, stiffness: &[f64]) -> Vector {
        let factor: Vector = stiffness.iter().map(|stiffness| stiffness.sqrt()).collect();
        self.projection_if_outside(Metric::Diagonal(&factor), &point).unwrap_or(point)
    }

    /// Moves `point` to the nearest point of the set.
    pub fn project(&self, point: &mut [f64]) {
        match &self.shapes[..] {
            // This is the most common set, and without a margin its projection is several times quicker.
            [Shape::Box { lower, upper }] => point.update_from_two(lower, upper, clamp),
            _ => self.project_inside(point, 0.0),
        }
    }

    /// Projects onto the points that are at least `margin` from the boundary. `margin` is below [`Set::inradius`].
    pub(crate) fn project_inside(&self, point: &mut [f64], mut margin: f64) {
        match &self.shapes[..] {
            [] => {}
            [shape] => shape.project(point, margin),
            shapes => {
                let original = Vector::from(&*point);
                if !dykstra::project_onto_all(shapes, point, |shape, point| shape.project(point, margin)) {
                    if self.is_supplied {
                        // The solver cannot see such a shape. Its inradius is not known, so a margin may leave no room.
                        margin = 0.0;
                        point.assign(&original);
                        cuts::project(shapes, point, Metric::Euclidean { dimension: self.dimension });
                    } else {
                        geometry::project(shapes, margin, &original, point);
                    }
                    // Both leave the point outside by their tolerance.
                    for shape in shapes {
                        shape.project(point, margin);
                    }
                    for shape in self.supplied() {
                        shape.require_inside(point, point.distance(&original));
                    }
                }
            }
        }
    }

    /// Projects a point that is to be sampled, so that not even rounding leaves it beyond a wall. No such promise can
    /// be kept for an equation.
    pub(crate) fn project_clear_of_walls(&self, point: &mut [f64]) {
        self.project_inside(point, 0.0);
        let needs_clearance = |shape: &Shape| match shape {
            // The projections onto these meet their bounds to the bit.
            Shape::Box { .. } | Shape::Simplex { .. } => false,
            // Its projection is the only word on what is inside.
            Shape::Supplied(_) => false,
            Shape::Polyhedron(polyhedron) => !polyhedron.inequalities.is_empty(),
            Shape::Ball { .. } | Shape::L1Ball { .. } | Shape::Ellipsoid(_) => true,
        };
        if !self.shapes.iter().any(needs_clearance) {
            return;
        }
        let radii = self.shapes.iter().filter_map(Shape::radius).filter(|radius| *radius < HUGE);
        let size = point.norm() + radii.fold(0.0, f64::max);
        let margin = (CLEARANCE * size).min(self.inradius / 2.0);
        let mut clear = Vector::from(&*point);
        self.project_inside(&mut clear, margin);
        // A point that is clear already keeps its bits, which a second projection onto an equation would change.
        if clear.distance(point) > margin / 4.0 {
            point.assign(&clear);
        }
    }

    /// Returns the point of the set that is nearest in `metric`, or `None` if `point` is in the set already.
    #[inline]
    pub fn projection_if_outside(&self, metric: Metric, point: &[f64]) -> Option<Vector> {
        let is_inside = self.shapes.iter().all(|shape| shape.contains(point));
        if is_inside { None } else { Some(self.projection_in(metric, point)) }
    }

    fn projection_in(&self, metric: Metric, point: &[f64]) -> Vector {
        if let [Shape::Supplied(supplied)] = &self.shapes[..]
            && let Some(nearest) = supplied.projection.project_in(point, metric)
        {
            return nearest.into();
        }
        let mut nearest = Vector::from(point);
        match (metric, &self.shapes[..]) {
            (Metric::Euclidean { .. }, _) => {}
            (Metric::Diagonal(factor), [shape]) => scaled::project(shape, &mut nearest, factor),
            (Metric::Diagonal(factor), shapes) if self.dimension > CUTS_DIMENSION => {
                dykstra::project_onto_all(shapes, &mut nearest, |shape, point| scaled::project(shape, point, factor));
            }
            (Metric::Full { rows, dimension }, [Shape::Ball { center, radius }])
                if dimension <= newton::LARGEST_DIMENSION && *radius > 0.0 =>
            {
                newton::project(center, &vec![*radius; dimension], &mut nearest, rows);
            }
            (Metric::Full { rows, dimension }, [Shape::Ellipsoid(Ellipsoid { center, radii, axes: None })])
                if dimension <= newton::LARGEST_DIMENSION =>
            {
                newton::project(center, radii, &mut nearest, rows);
            }
            (Metric::Diagonal(_) | Metric::Full { .. }, shapes) => cuts::project(shapes, &mut nearest, metric),
        }
        // The Euclidean projection is the exact one, and mends what rounding or a tolerance has left.
        self.project_inside(&mut nearest, 0.0);
        nearest
    }

    /// Returns half the extent along each coordinate. One that is fixed or unbounded gets that of the widest other, or else
    /// the size of `start`.
    pub(crate) fn ranges(&self, start: &[f64]) -> Vec<f64> {
        let widest = self.half_sides.iter().copied().filter(|half| half.is_normal()).reduce(f64::max);
        let guess = widest.or(Some(start.norm()).filter(|size| size.is_normal())).unwrap_or(1.0);
        self.half_sides.iter().map(|&half| if half.is_normal() { half } else { guess }).collect()
    }

    /// Returns the length in `metric` of a move that spans about half the set. In the Euclidean one that is [`Set::radius`].
    pub(crate) fn radius_in(&self, metric: Metric) -> Option<f64> {
        if let Metric::Euclidean { .. } = metric {
            return self.radius;
        }
        let scales = metric.scales();
        let bounded = || self.half_sides.iter().zip(&scales).filter(|(half, _)| half.is_normal());
        let spanned: f64 = bounded().map(|(half, scale)| (scale / half).powi(2)).sum();
        let diagonal: f64 = bounded().map(|(half, _)| half * half).sum();
        Some(self.radius? / diagonal.sqrt() * bounded().count() as f64 / spanned.sqrt())
            .filter(|radius| radius.is_normal())
    }
}

/// Makes a huge bound infinite, unless the interval lies so far from 0 that such numbers are its true units.
fn without_huge_bounds(low: f64, high: f64) -> (f64, f64) {
    let nearest_to_zero = clamp(0.0, low, high).abs();
    let stands_for_none = |bound: f64| bound.abs() >= HUGE && nearest_to_zero < f64::EPSILON.sqrt() * bound.abs();
    (
        if stands_for_none(low) { f64::NEG_INFINITY } else { low },
        if stands_for_none(high) { f64::INFINITY } else { high },
    )
}

/// Unlike `f64::clamp` it checks nothing, and is two vector instructions.
fn clamp(x: f64, low: f64, high: f64) -> f64 {
    let x = if x < low { low } else { x };
    if x > high { high } else { x }
}
