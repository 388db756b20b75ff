//! An agent's whole objective: the sum of its parts, as the search sees it.
//!
//! The search always minimises over real coordinates. Where the user maximises, or has log-scaled or integer
//! parameters, points and values are converted here.

use std::sync::Arc;

use super::black_box::{BlackBox, Query, SampleError};
use super::term::{Part, Term};
use crate::units::Units;
use crate::vector::{Arithmetic, Vector};

type Sampled = Result<f64, SampleError>;
type Ask<'a> = dyn FnMut(&dyn BlackBox, &[f64]) -> Sampled + 'a;

#[derive(Clone, Default)]
pub struct Objective {
    pub parts: Box<[Part]>,
    /// The parts are in these units. It is `None` if there is nothing to convert.
    pub units: Option<Arc<Units>>,
}

impl Objective {
    /// Returns the exact value, or `None` if a part is a black box or has its data on another host.
    pub fn known_value(&self, point: &[f64], round: u64) -> Option<f64> {
        let converted = self.in_user_units(point);
        let point = converted.as_deref().unwrap_or(point);
        let mut sum = 0.0;
        for part in &self.parts {
            sum += part.known_value(point, round)?;
        }
        Some(self.signed(sum))
    }

    /// Returns one sample, before the scenario's noise. `ask` gets the value of a black box.
    ///
    /// It fails if a black box does.
    pub(crate) fn sample(
        &self,
        point: &[f64],
        round: u64,
        mut ask: impl FnMut(&dyn BlackBox, &[f64]) -> Sampled,
    ) -> Result<f64, SampleError> {
        // Most objectives are one known term, and the general case would cost as much again as its value.
        if let ([part], None) = (&self.parts[..], &self.units)
            && let Some(value) = part.known_value(point, round)
        {
            // A sum that starts from 0 is never −0.
            return Ok(0.0 + value);
        }
        self.sample_each_part(point, round, &mut ask)
    }

    #[inline(never)]
    fn sample_each_part(&self, point: &[f64], round: u64, ask: &mut Ask) -> Result<f64, SampleError> {
        let converted = self.in_user_units(point);
        let point = converted.as_deref().unwrap_or(point);
        let mut sum = 0.0;
        for part in &self.parts {
            sum += match &*part.term {
                Term::BlackBox(black_box) => ask(&**black_box, point)?,
                _ => part.known_value(point, round).ok_or_else(|| SampleError::fatal("its data is on another host"))?,
            };
        }
        Ok(self.signed(sum))
    }

    /// Tells whether two values cost less together than apart, since they can share a pass over rows of data.
    #[inline]
    pub(crate) fn reads_rows(&self) -> bool {
        self.units.is_none() && self.terms().any(|term| matches!(term, Term::Data(_)))
    }

    /// Returns the [known value](Objective::known_value) at two points, for an objective that
    /// [reads rows](Objective::reads_rows).
    pub(crate) fn known_pair(&self, points: [&[f64]; 2], round: u64) -> Option<[f64; 2]> {
        let mut sums = [0.0; 2];
        for part in &self.parts {
            let values = match &*part.term {
                Term::Data(data) => data.values(part.row, points)?,
                _ => [part.known_value(points[0], round)?, part.known_value(points[1], round)?],
            };
            sums = [sums[0] + values[0], sums[1] + values[1]];
        }
        Some(sums)
    }

    /// Returns its black box, if it has just one and that is vectorized.
    pub fn vectorized_box(&self) -> Option<&Arc<dyn BlackBox>> {
        let mut black_boxes = self.terms().filter_map(Term::black_box);
        black_boxes.next().filter(|first| first.is_vectorized() && black_boxes.next().is_none())
    }

    /// Returns a subgradient of all parts that are not black boxes.
    pub fn subgradient(&self, point: &[f64], round: u64) -> Vector {
        let converted = self.in_user_units(point);
        let point = converted.as_deref().unwrap_or(point);
        let mut sum = Vector::zeros(point.len());
        for part in &self.parts {
            part.add_subgradient(point, round, &mut sum);
        }
        self.slope_in_search(point, sum)
    }

    /// Returns one sample before the scenario's noise, and a subgradient of all parts. It fails if a black box does.
    pub(crate) fn sample_with_subgradient(
        &self,
        point: &[f64],
        round: u64,
        query: impl Fn() -> Query,
    ) -> Result<(f64, Vector), SampleError> {
        let value = self.sample(point, round, |black_box, point| black_box.sample(point, query()))?;
        let converted = self.in_user_units(point);
        let point = converted.as_deref().unwrap_or(point);
        let mut sum = Vector::zeros(point.len());
        for part in &self.parts {
            match &*part.term {
                // A value that is not finite ends the run, with a better hint than its gradient could give.
                Term::BlackBox(_) if value.is_finite() => part.add_asked_gradient(point, query(), &mut sum)?,
                _ => part.add_subgradient(point, round, &mut sum),
            }
        }
        Ok((value, self.slope_in_search(point, sum)))
    }

    /// Converts a gradient at a `point` from the user's terms to those of the search.
    fn slope_in_search(&self, point: &[f64], mut sum: Vector) -> Vector {
        if let Some(units) = &self.units {
            for (i, parameter) in units.parameters.iter().enumerate() {
                // By the chain rule, since the search moves the parameter's logarithm.
                if parameter.is_log {
                    sum[i] *= point[i];
                }
            }
            sum.apply(|slope| units.signed(slope));
        }
        sum
    }

    /// Returns `None` if the point is in the user's units already.
    fn in_user_units(&self, point: &[f64]) -> Option<Vector> {
        let units = self.units.as_ref()?;
        let mut converted = Vector::from(point);
        units.to_user(&mut converted);
        Some(converted)
    }

    fn signed(&self, value: f64) -> f64 {
        self.units.as_ref().map_or(value, |units| units.signed(value))
    }

    pub fn is_known_convex(&self) -> bool {
        self.units.is_none() && self.terms().all(Term::is_known_convex)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.parts.iter().map(|part| &*part.term)
    }

    /// Returns roughly the work of one sample, in passes over a vector.
    pub fn cost(&self) -> usize {
        self.parts.iter().map(Part::cost).sum()
    }

    /// Says whether a sample may wait rather than compute.
    pub fn may_block(&self) -> bool {
        self.terms().any(|term| term.black_box().is_some_and(|black_box| black_box.may_block()))
    }
}
