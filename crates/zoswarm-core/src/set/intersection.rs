//! An agent's set: an intersection of shapes, and the projection onto it.

use rand::RngExt;

use super::shape::{self, Shape};
use super::{cuts, geometry, polyhedron, scaled};
use crate::metric::Metric;
use crate::random::Stream;
use crate::vector::{self, Scratch, Width};

const DYKSTRA_SWEEPS: usize = 2000;
/// Cutting planes take time in the cube of the dimension, so above this they serve only a full metric.
const CUTS_DIMENSION: usize = 50;

/// An agent's closed convex set. Points are padded vectors.
pub struct Set {
    dimension: usize,
    /// A box, if any, comes last, so that a projection meets its bounds to the bit.
    shapes: Vec<Shape>,
    /// The middle and half the sides of a box around the set; infinite where it is unbounded.
    middle: Vec<f64>,
    half_sides: Vec<f64>,
    /// Orthonormal directions in which the set has no thickness, apart from a box's fixed coordinates.
    rigid: Vec<Vec<f64>>,
    inradius: f64,
    radius: Option<f64>,
    bounded: bool,
}

impl Set {
    /// The intersection of `shapes`, or `None` if it is empty. Only a `confined` set knows its inradius.
    pub fn new(dimension: usize, shapes: Vec<Shape>, confined: bool) -> Option<Self> {
        let shapes = shape::merge(shapes)?;
        let mut lower = vec![f64::NEG_INFINITY; dimension];
        let mut upper = vec![f64::INFINITY; dimension];
        shapes.iter().for_each(|shape| shape.tighten_bounds(&mut lower, &mut upper));
        let mut set = Set {
            dimension,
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
        set.half_sides = lower.iter().zip(&upper).map(|(low, high)| (high / 2.0 - low / 2.0).max(0.0)).collect();
        let middle = |(low, high): (&f64, &f64)| {
            if (high - low).is_finite() { low / 2.0 + high / 2.0 } else { 0f64.max(*low).min(*high) }
        };
        set.middle = lower.iter().zip(&upper).map(middle).collect();
        set.bounded = set.half_sides.iter().all(|half| half.is_finite());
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

    pub fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    pub fn is_bounded(&self) -> bool {
        self.bounded
    }

    /// About half the set's diameter, from its bounded coordinates. `None` if they give no length.
    pub fn radius(&self) -> Option<f64> {
        self.radius
    }

    /// How far a point can be from the boundary, within the directions that the set extends in.
    pub fn inradius(&self) -> f64 {
        self.inradius
    }

    /// Removes from a direction what would leave the set's affine hull.
    pub fn flatten(&self, direction: &mut [f64]) {
        for normal in &self.rigid {
            let along = vector::dot(normal, direction);
            vector::add_scaled(&mut direction[..self.dimension], -along, normal);
        }
    }

    /// A uniform point of the bounding box, projected. Unbounded coordinates stay within 1 of the bound or of 0.
    pub fn draw(&self, stream: &mut Stream, point: &mut [f64], scratch: &mut Scratch) {
        for (x, (middle, half)) in point.iter_mut().zip(self.middle.iter().zip(&self.half_sides)) {
            *x = middle + (2.0 * stream.random::<f64>() - 1.0) * if half.is_finite() { *half } else { 1.0 };
        }
        self.project(point, scratch);
    }

    pub fn project(&self, point: &mut [f64], scratch: &mut Scratch) {
        match &self.shapes[..] {
            [] => {}
            [Shape::Box { lower, upper }] => vector::update_from_two(point, lower, upper, clamp),
            [Shape::Ball { center, radius }] => shape::project_on_ball(point, center, *radius),
            [_, ..] => self.project_inside(point, 0.0, scratch),
        }
    }

    /// The same as [`Set::project`].
    #[inline(always)]
    pub(crate) fn project_padded(&self, width: impl Width, point: &mut [f64], scratch: &mut Scratch) {
        if let [Shape::Box { lower, upper }] = &self.shapes[..] {
            width.update_from_two(point, lower, upper, clamp);
        } else {
            self.project(point, scratch);
        }
    }

    /// A quick test for the simplest sets. For the others it is false.
    #[inline(always)]
    pub(crate) fn is_plainly_inside(&self, width: impl Width, point: &[f64]) -> bool {
        match &self.shapes[..] {
            [] => true,
            [Shape::Box { lower, upper }] => {
                width.all(point, lower, |x, low| x >= low) & width.all(point, upper, |x, high| x <= high)
            }
            [Shape::Ball { center, radius }] => width.distance(point, center) <= *radius,
            [_, ..] => false,
        }
    }

    /// Projects in `metric`. Returns whether the point was outside.
    pub fn project_in(&self, metric: Metric, point: &mut [f64], scratch: &mut Scratch) -> bool {
        let point = &mut point[..self.dimension];
        scratch.with(self.dimension, |original, scratch| {
            original.copy_from_slice(point);
            let is_inside = self.shapes.iter().all(|shape| {
                shape.project(point, 0.0, scratch);
                point == *original
            });
            if is_inside {
                return false;
            }
            point.copy_from_slice(original);
            match (metric, &self.shapes[..]) {
                (Metric::Euclidean { .. }, _) => {}
                (Metric::Diagonal(factor), [shape]) => scaled::project(shape, point, factor, scratch),
                (Metric::Diagonal(factor), _) if self.dimension > CUTS_DIMENSION => {
                    let project = |shape: &Shape, point: &mut [f64], scratch: &mut Scratch| {
                        scaled::project(shape, point, factor, scratch)
                    };
                    _ = self.project_by_one_shape(original, point, project, scratch)
                        || self.dykstra(original, point, project, scratch);
                }
                (Metric::Diagonal(_) | Metric::Full { .. }, shapes) => cuts::project(shapes, point, metric, scratch),
            }
            // The Euclidean projection is the exact one, and mends what rounding or a tolerance has left.
            self.project_inside(point, 0.0, scratch);
            true
        })
    }

    /// Half the extent along each coordinate. One that is fixed or unbounded gets that of the widest other, or else
    /// the size of `start`.
    pub fn ranges(&self, start: &[f64]) -> Vec<f64> {
        let widest = self.half_sides.iter().copied().filter(|half| half.is_normal()).reduce(f64::max);
        let guess = widest.or(Some(vector::norm(start)).filter(|size| size.is_normal())).unwrap_or(1.0);
        self.half_sides.iter().map(|&half| if half.is_normal() { half } else { guess }).collect()
    }

    /// What [`Set::radius`] is in the Euclidean metric: the length of a move that spans about half the set.
    pub fn radius_in(&self, metric: Metric) -> Option<f64> {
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

    /// Projects onto the points that are at least `margin` from the boundary. `margin` is below [`Set::inradius`].
    #[inline(never)]
    pub fn project_inside(&self, point: &mut [f64], margin: f64, scratch: &mut Scratch) {
        let point = &mut point[..self.dimension];
        match &self.shapes[..] {
            [] => {}
            [shape] => shape.project(point, margin, scratch),
            _ => scratch.with(self.dimension, |original, scratch| {
                original.copy_from_slice(point);
                let project =
                    |shape: &Shape, point: &mut [f64], scratch: &mut Scratch| shape.project(point, margin, scratch);
                if !self.project_by_one_shape(original, point, project, scratch)
                    && !self.dykstra(original, point, project, scratch)
                {
                    geometry::project(&self.shapes, margin, original, point);
                    self.shapes.iter().for_each(|shape| shape.project(point, margin, scratch));
                }
            }),
        }
    }

    /// A projection onto one shape that lands in all the others is the projection onto the intersection.
    fn project_by_one_shape(
        &self,
        original: &[f64],
        point: &mut [f64],
        project: impl Fn(&Shape, &mut [f64], &mut Scratch),
        scratch: &mut Scratch,
    ) -> bool {
        scratch.with(self.dimension, |moved, scratch| {
            self.shapes.iter().enumerate().any(|(chosen, shape)| {
                point.copy_from_slice(original);
                project(shape, point, scratch);
                self.shapes.iter().enumerate().filter(|(other, _)| *other != chosen).all(|(_, other)| {
                    moved.copy_from_slice(point);
                    project(other, moved, scratch);
                    moved == point
                })
            })
        })
    }

    /// Dykstra's method. It stops on the corrections, since the point itself can rest for many sweeps.
    fn dykstra(
        &self,
        original: &[f64],
        point: &mut [f64],
        project: impl Fn(&Shape, &mut [f64], &mut Scratch),
        scratch: &mut Scratch,
    ) -> bool {
        point.copy_from_slice(original);
        scratch.with((self.shapes.len() + 1) * self.dimension, |buffer, scratch| {
            let (before, corrections) = buffer.split_at_mut(self.dimension);
            (0..DYKSTRA_SWEEPS).any(|_| {
                let mut change = 0.0;
                for (shape, correction) in self.shapes.iter().zip(corrections.chunks_exact_mut(self.dimension)) {
                    before.copy_from_slice(point);
                    vector::add_scaled(point, 1.0, correction);
                    correction.copy_from_slice(point);
                    project(shape, point, scratch);
                    vector::add_scaled(correction, -1.0, point);
                    change += vector::distance(point, before);
                }
                change <= 1e-13 * vector::distance(point, original) + 8.0 * f64::EPSILON * vector::norm(point)
            })
        })
    }
}

/// Unlike `f64::clamp` it checks nothing, and is two vector instructions.
#[inline(always)]
fn clamp(x: f64, low: f64, high: f64) -> f64 {
    let x = if x < low { low } else { x };
    if x > high { high } else { x }
}
