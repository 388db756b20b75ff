//! A formula is compiled once into a tape of operations, which then gives values and subgradients.

mod curvature;
mod operation;
mod parser;
mod tape;

pub(crate) use parser::FormulaError;
pub use parser::is_reserved;
use tape::Tape;

use crate::vector::Rows;

/// A formula whose tape has up to this many slots is evaluated without an allocation.
const FEW_SLOTS: usize = 64;

pub struct Formula {
    tape: Tape,
    parameters: Vec<Rows>,
    convex: bool,
}

impl Formula {
    /// Compiles `text`. `coordinates` are the names of the coordinates that have one, and `rows` is the number of
    /// agents that the parameters serve.
    ///
    /// # Errors
    ///
    /// It fails if the text is not a formula of those names whose value is one number.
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

    #[inline(never)]
    pub(super) fn value(&self, row: usize, point: &[f64], round: u64) -> f64 {
        let slots = self.tape.slots();
        let values = if slots <= FEW_SLOTS { &mut [0.0; FEW_SLOTS][..slots] } else { &mut vec![0.0; slots] };
        self.tape.forward(point, round, &self.parameters, row, values)
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], round: u64, sum: &mut [f64]) {
        let mut values = vec![0.0; self.tape.slots()];
        self.tape.forward(point, round, &self.parameters, row, &mut values);
        self.tape.backward(&values, sum);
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
