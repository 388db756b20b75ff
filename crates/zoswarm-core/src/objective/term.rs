//! One term of an objective, and what is known of its shape.

use std::sync::Arc;

use super::black_box::{BlackBox, Query, SampleError};
use super::data::{DataTerm, Loss};
use super::distance::{Distance, Norm};
use super::formula::Formula;
use crate::vector::Arithmetic;

/// A formula or a black box is taken to cost as much as this many passes over a vector.
const UNKNOWN_COST: usize = 20;

pub enum Term {
    Distance(Distance),
    Formula(Formula),
    Data(DataTerm),
    BlackBox(Arc<dyn BlackBox>),
}

/// One agent's part of a term. `row` picks its centre, parameters or data.
#[derive(Clone)]
pub struct Part {
    pub term: Arc<Term>,
    pub row: usize,
}

impl Part {
    /// Returns the exact value, or `None` for a black box and for data on another host.
    #[inline]
    pub(super) fn known_value(&self, point: &[f64], round: u64) -> Option<f64> {
        match &*self.term {
            Term::Distance(distance) => Some(distance.value(self.row, point)),
            Term::Formula(formula) => Some(formula.value(self.row, point, round)),
            Term::Data(data) => data.values(self.row, [point]).map(|[value]| value),
            Term::BlackBox(_) => None,
        }
    }

    /// Asks a black box for its gradient, and adds that to `sum`. It fails if the black box does, or if what that
    /// returns is no gradient.
    pub(super) fn add_asked_gradient(&self, point: &[f64], query: Query, sum: &mut [f64]) -> Result<(), SampleError> {
        let Term::BlackBox(black_box) = &*self.term else { return Ok(()) };
        let gradient = black_box.gradient(point, query)?;
        if gradient.len() != sum.len() {
            let (len, dimension) = (gradient.len(), sum.len());
            return Err(SampleError::fatal(format!("its gradient has length {len}, and the dimension is {dimension}")));
        }
        if let Some(bad) = gradient.iter().find(|slope| !slope.is_finite()) {
            return Err(SampleError::fatal(format!("its gradient holds {bad}")));
        }
        sum.add_scaled(1.0, &gradient);
        Ok(())
    }

    /// A black box adds nothing, since it has to be asked.
    pub(super) fn add_subgradient(&self, point: &[f64], round: u64, sum: &mut [f64]) {
        match &*self.term {
            Term::Distance(distance) => distance.add_subgradient(self.row, point, sum),
            Term::Formula(formula) => formula.add_subgradient(self.row, point, round, sum),
            Term::Data(data) => data.add_subgradient(self.row, point, sum),
            Term::BlackBox(_) => {}
        }
    }

    /// Returns roughly the work of one value, in passes over a vector.
    pub(super) fn cost(&self) -> usize {
        match &*self.term {
            Term::Distance(_) => 1,
            Term::Data(data) => data.shards[self.row].as_ref().map_or(0, |shard| shard.targets.len()),
            Term::Formula(_) | Term::BlackBox(_) => UNKNOWN_COST,
        }
    }
}

impl Term {
    pub(crate) fn is_known_convex(&self) -> bool {
        match self {
            Term::Distance(_) | Term::Data(_) => true,
            Term::Formula(formula) => formula.curvature.is_convex,
            Term::BlackBox(_) => false,
        }
    }

    pub fn black_box(&self) -> Option<&Arc<dyn BlackBox>> {
        if let Term::BlackBox(black_box) = self { Some(black_box) } else { None }
    }

    /// Returns whether a black box has a gradient, or `None` for any other term.
    pub fn is_given_gradient(&self) -> Option<bool> {
        self.black_box().map(|black_box| black_box.has_gradient())
    }

    pub fn uses_round(&self) -> bool {
        matches!(self, Term::Formula(formula) if formula.uses_round())
    }

    pub(crate) fn may_have_kinks(&self) -> bool {
        match self {
            Term::Distance(distance) => distance.norm != Norm::Squared,
            Term::Data(data) if data.l1 > 0.0 => true,
            Term::Data(_) | Term::Formula(_) | Term::BlackBox(_) => self.may_have_coupled_kinks(),
        }
    }

    /// Says whether the term may have a kink that couples coordinates, where a per-coordinate dither is biased.
    pub(crate) fn may_have_coupled_kinks(&self) -> bool {
        match self {
            Term::Distance(distance) => matches!(distance.norm, Norm::L2 | Norm::Max),
            Term::Formula(formula) => formula.has_kinks(),
            Term::Data(data) => !matches!(data.loss, Loss::Squared | Loss::Logistic),
            Term::BlackBox(_) => true,
        }
    }
}
