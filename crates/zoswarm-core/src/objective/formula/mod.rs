//! A formula is compiled once into a tape of operations, which then gives values and subgradients.

mod curvature;
mod operation;
mod parser;
mod tape;

pub use curvature::Curvature;
pub use parser::{FormulaError, implied_dimension, is_reserved};
use tape::Tape;

use crate::vector::Rows;

/// A formula whose tape has up to this many slots is evaluated without an allocation.
const FEW_SLOTS: usize = 64;

pub struct Formula {
    tape: Tape,
    parameters: Vec<Rows>,
    pub curvature: Curvature,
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
        let formula = Formula::compile_vector(text, dimension, coordinates, parameters, rows)?;
        match formula.result_len() {
            1 => Ok(formula),
            len => {
                let message =
                    format!("the formula gives {len} numbers, not one; reduce them with sum, mean, max or norm");
                Err(FormulaError { span: 0..text.len(), message })
            }
        }
    }

    /// Does the same as [`Formula::compile`] for a formula whose value may be a vector.
    ///
    /// # Errors
    ///
    /// It fails if the text is not a formula of those names.
    pub fn compile_vector(
        text: &str,
        dimension: usize,
        coordinates: &[String],
        parameters: Vec<(String, Rows)>,
        rows: usize,
    ) -> Result<Self, FormulaError> {
        let tape = parser::parse(text, dimension, coordinates, &parameters)?;
        let parameters: Vec<Rows> = parameters.into_iter().map(|(_, rows)| rows).collect();
        let curvature = curvature::prove(&tape, &parameters, rows);
        Ok(Formula { tape, parameters, curvature })
    }

    /// Returns how many numbers its value has.
    pub fn result_len(&self) -> usize {
        self.tape.result().len()
    }

    #[inline(never)]
    pub(super) fn value(&self, row: usize, point: &[f64], round: u64) -> f64 {
        let slots = self.tape.slots();
        let values = if slots <= FEW_SLOTS { &mut [0.0; FEW_SLOTS][..slots] } else { &mut vec![0.0; slots] };
        self.tape.forward(point, round, &self.parameters, row, values)
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], round: u64, sum: &mut [f64]) {
        self.tape.backward(&self.all_values(row, point, round), 0, sum);
    }

    /// Writes the value of a formula that may be a vector.
    pub(crate) fn write_value(&self, row: usize, point: &[f64], round: u64, out: &mut [f64]) {
        out.copy_from_slice(&self.all_values(row, point, round)[self.tape.result()]);
    }

    /// Adds a subgradient of each element of its value to `sums`, in which they follow each other.
    pub(crate) fn add_subgradients(&self, row: usize, point: &[f64], round: u64, sums: &mut [f64]) {
        let values = self.all_values(row, point, round);
        for (element, sum) in sums.chunks_exact_mut(point.len()).enumerate() {
            self.tape.backward(&values, element, sum);
        }
    }

    fn all_values(&self, row: usize, point: &[f64], round: u64) -> Vec<f64> {
        let mut values = vec![0.0; self.tape.slots()];
        self.tape.forward(point, round, &self.parameters, row, &mut values);
        values
    }

    pub fn uses_round(&self) -> bool {
        self.tape.nodes.iter().any(|node| matches!(node.operation, operation::Operation::Round))
    }

    pub(super) fn has_kinks(&self) -> bool {
        self.tape.nodes.iter().any(|node| node.operation.has_kink())
    }
}
