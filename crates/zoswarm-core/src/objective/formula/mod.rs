//! Formulas, compiled once into a tape that gives values and subgradients.

mod curvature;
mod operation;
mod parser;
mod tape;

use crate::vector::{Rows, Scratch};
pub use parser::{FormulaError, is_reserved};
use tape::Tape;

pub struct Formula {
    tape: Tape,
    parameters: Vec<Rows>,
    convex: bool,
}

impl Formula {
    /// `rows` is the number of agents that the parameters serve. `coordinates` are the names of those that have one.
    pub fn compile(
        text: &str,
        dimension: usize,
        coordinates: &[String],
        parameters: Vec<(String, Rows)>,
        rows: usize,
    ) -> Result<Self, FormulaError> {
        let tape = parser::parse(text, dimension, coordinates, &parameters)?;
        let parameters: Vec<Rows> = parameters.into_iter().map(|(_, rows)| rows).collect();
        let convex = curvature::is_convex(&tape, &parameters, rows);
        Ok(Formula { tape, parameters, convex })
    }

    /// At a padded point.
    #[inline(always)]
    pub fn value(&self, row: usize, point: &[f64], round: u64, scratch: &mut Scratch) -> f64 {
        self.tape.forward(point, round, &self.parameters, row, scratch.uncleared(self.tape.slots()))
    }

    pub fn add_subgradient(&self, row: usize, point: &[f64], round: u64, out: &mut [f64], scratch: &mut Scratch) {
        scratch.with(2 * self.tape.slots(), |buffer, _| {
            let (values, adjoints) = buffer.split_at_mut(self.tape.slots());
            self.tape.forward(point, round, &self.parameters, row, values);
            self.tape.backward(values, adjoints, out);
        });
    }

    pub(super) fn is_known_convex(&self) -> bool {
        self.convex
    }

    pub(super) fn uses_round(&self) -> bool {
        self.tape.nodes.iter().any(|node| matches!(node.operation, operation::Operation::Round))
    }

    pub(super) fn has_kinks(&self) -> bool {
        self.tape.nodes.iter().any(|node| node.operation.has_kink())
    }
}
