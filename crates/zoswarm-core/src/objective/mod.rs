//! Objectives. An agent's is a sum of terms, each of which may serve many agents.

mod black_box;
mod data;
mod distance;
pub mod formula;

use std::sync::Arc;

pub(crate) use black_box::Cause;
pub use black_box::{BlackBox, Query, SampleError};
pub use data::{DataTerm, Features, Loss, Shard};
pub use distance::{Distance, Norm};

use crate::Units;
use crate::vector::{AnyWidth, Scratch, Width};

pub enum Term {
    Distance(Distance),
    Formula(formula::Formula),
    Data(DataTerm),
    BlackBox(Arc<dyn BlackBox>),
}

/// One agent's part of a term: `row` picks its centre, parameters or data.
#[derive(Clone)]
pub struct Part {
    pub term: Arc<Term>,
    pub row: usize,
}

#[derive(Clone, Default)]
pub struct Objective {
    pub parts: Box<[Part]>,
    /// The parts are in these units, unless they are plain.
    pub units: Option<Arc<Units>>,
}

impl Part {
    /// The exact value at a padded point. `None` for a black box and for data on another host.
    #[inline(always)]
    fn known_value(&self, width: impl Width, point: &[f64], round: u64, scratch: &mut Scratch) -> Option<f64> {
        match &*self.term {
            Term::Distance(distance) => Some(distance.value(width, self.row, point)),
            Term::Formula(formula) => Some(formula.value(self.row, point, round, scratch)),
            Term::Data(data) => data.value(width, self.row, point),
            Term::BlackBox(_) => None,
        }
    }

    #[inline(never)]
    fn ask(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        match &*self.term {
            Term::BlackBox(black_box) => black_box.sample(&point[..query.dimension], query),
            Term::Distance(_) | Term::Formula(_) | Term::Data(_) => {
                Err(SampleError::fatal("its data is on another host"))
            }
        }
    }
}

impl Objective {
    /// Calls `work` with the point in the user's units.
    #[inline(always)]
    fn at<T>(&self, point: &[f64], scratch: &mut Scratch, work: impl FnOnce(&[f64], &mut Scratch) -> T) -> T {
        let Some(units) = &self.units else { return work(point, scratch) };
        scratch.with(point.len(), |converted, scratch| {
            converted.copy_from_slice(point);
            units.to_user(converted);
            work(converted, scratch)
        })
    }

    #[inline(always)]
    fn signed(&self, value: f64) -> f64 {
        self.units.as_ref().map_or(value, |units| units.signed(value))
    }

    pub fn known_value(&self, point: &[f64], round: u64, scratch: &mut Scratch) -> Option<f64> {
        let sum = |point: &[f64], scratch: &mut Scratch| {
            self.parts.iter().try_fold(0.0, |sum, part| {
                Some(sum + part.known_value(AnyWidth::for_len(point.len()), point, round, scratch)?)
            })
        };
        self.at(point, scratch, sum).map(|sum| self.signed(sum))
    }

    /// One sample at a padded point, before the scenario's noise. `query` is built only for a black box.
    #[inline(always)]
    pub(crate) fn sample(
        &self,
        width: impl Width,
        point: &[f64],
        round: u64,
        query: impl Fn() -> Query,
        scratch: &mut Scratch,
    ) -> Result<f64, SampleError> {
        // Most objectives are one known term, and the loop over terms would cost as much as that.
        if let ([part], None) = (&self.parts[..], &self.units)
            && let Some(value) = part.known_value(width, point, round, scratch)
        {
            return Ok(0.0 + value);
        }
        self.sample_each_part(point, round, &query, scratch)
    }

    #[inline(never)]
    fn sample_each_part(
        &self,
        point: &[f64],
        round: u64,
        query: &dyn Fn() -> Query,
        scratch: &mut Scratch,
    ) -> Result<f64, SampleError> {
        self.at(point, scratch, |point, scratch| {
            let mut sum = 0.0;
            for part in &self.parts {
                sum += match part.known_value(AnyWidth::for_len(point.len()), point, round, scratch) {
                    Some(value) => value,
                    None => part.ask(point, query())?,
                };
            }
            Ok(self.signed(sum))
        })
    }

    /// Writes a subgradient at a padded point. A black box has none, so scenarios refuse that pairing.
    pub fn subgradient(&self, point: &[f64], round: u64, out: &mut [f64], scratch: &mut Scratch) {
        out.fill(0.0);
        self.at(point, scratch, |point, scratch| {
            for part in &self.parts {
                match &*part.term {
                    Term::Distance(distance) => distance.add_subgradient(part.row, point, out),
                    Term::Formula(formula) => formula.add_subgradient(part.row, point, round, out, scratch),
                    Term::Data(data) => data.add_subgradient(part.row, point, out),
                    Term::BlackBox(_) => {}
                }
            }
            let parameters = self.units.iter().flat_map(|units| &units.parameters);
            parameters.enumerate().filter(|(_, parameter)| parameter.is_log).for_each(|(i, _)| out[i] *= point[i]);
        });
        out.iter_mut().for_each(|slope| *slope = self.signed(*slope));
    }

    pub fn is_known_convex(&self) -> bool {
        self.units.is_none() && self.terms().all(Term::is_known_convex)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.parts.iter().map(|part| &*part.term)
    }

    /// Roughly the work of one round's samples, in passes over a vector.
    pub fn cost(&self) -> usize {
        let cost = |part: &Part| match &*part.term {
            Term::Distance(_) => 1,
            Term::Data(data) => data.shards[part.row].as_ref().map_or(0, |shard| shard.targets.len()),
            Term::Formula(_) | Term::BlackBox(_) => 20,
        };
        self.parts.iter().map(cost).sum()
    }

    pub fn may_block(&self) -> bool {
        self.terms().any(|term| matches!(term, Term::BlackBox(black_box) if black_box.may_block()))
    }
}

impl Term {
    pub fn is_known_convex(&self) -> bool {
        match self {
            Term::Distance(_) | Term::Data(_) => true,
            Term::Formula(formula) => formula.is_known_convex(),
            Term::BlackBox(_) => false,
        }
    }

    pub fn uses_round(&self) -> bool {
        matches!(self, Term::Formula(formula) if formula.uses_round())
    }

    pub fn may_have_kinks(&self) -> bool {
        match self {
            Term::Distance(distance) => distance.norm != Norm::Squared,
            Term::Data(data) if data.l1 > 0.0 => true,
            Term::Data(_) | Term::Formula(_) | Term::BlackBox(_) => self.may_have_coupled_kinks(),
        }
    }

    /// Whether the term may have a kink that couples coordinates, where a per-coordinate dither is biased.
    pub fn may_have_coupled_kinks(&self) -> bool {
        match self {
            Term::Distance(distance) => matches!(distance.norm, Norm::L2 | Norm::Max),
            Term::Formula(formula) => formula.has_kinks(),
            Term::Data(data) => !matches!(data.loss, Loss::Squared | Loss::Logistic),
            Term::BlackBox(_) => true,
        }
    }
}
