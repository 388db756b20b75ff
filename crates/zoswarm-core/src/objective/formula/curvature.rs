//! Proves a formula convex by the rules of composition, where they suffice.

use super::operation::{Binary, Operation, Reduction, Unary};
use super::tape::Tape;
use crate::vector::Rows;

/// What is certain of every element of a node. All false means that nothing is.
#[derive(Clone, Copy, Default)]
struct Facts {
    constant: bool,
    convex: bool,
    concave: bool,
    nonnegative: bool,
    nonpositive: bool,
}

const AFFINE: Facts = Facts { constant: false, convex: true, concave: true, nonnegative: false, nonpositive: false };

impl Facts {
    fn of_constants(mut values: impl Iterator<Item = f64> + Clone) -> Self {
        let nonnegative = values.clone().all(|value| value >= 0.0);
        Facts { constant: true, nonnegative, nonpositive: values.all(|value| value <= 0.0), ..AFFINE }
    }

    fn negated(self) -> Self {
        let Facts { constant, convex, concave, nonnegative, nonpositive } = self;
        Facts { constant, convex: concave, concave: convex, nonnegative: nonpositive, nonpositive: nonnegative }
    }

    fn and(self, other: Facts) -> Self {
        Facts {
            constant: self.constant && other.constant,
            convex: self.convex && other.convex,
            concave: self.concave && other.concave,
            nonnegative: self.nonnegative && other.nonnegative,
            nonpositive: self.nonpositive && other.nonpositive,
        }
    }

    /// After a convex function that grows with the size of its argument.
    fn after_even_convex(self) -> Self {
        let convex = (self.convex && (self.concave || self.nonnegative)) || (self.concave && self.nonpositive);
        Facts { convex, nonnegative: true, ..Facts::default() }
    }

    /// After a convex function that never decreases.
    fn after_rising_convex(self, nonnegative: bool) -> Self {
        Facts { convex: self.convex, nonnegative, ..Facts::default() }
    }

    fn times(self, factor: Facts) -> Self {
        match factor {
            Facts { constant: true, nonnegative: true, .. } => self,
            Facts { constant: true, nonpositive: true, .. } => self.negated(),
            Facts { constant: true, .. } if self.convex && self.concave => AFFINE,
            _ => Facts::default(),
        }
    }
}

pub fn is_convex(tape: &Tape, parameters: &[Rows], rows: usize) -> bool {
    let mut known: Vec<Facts> = Vec::with_capacity(tape.nodes.len());
    for node in &tape.nodes {
        let (facts, constant) = match node.operation {
            Operation::Round => (Facts::of_constants([1.0].into_iter()), true),
            Operation::Constant(value) => (Facts::of_constants([value].into_iter()), true),
            Operation::Point => (AFFINE, false),
            Operation::Parameter(index) => {
                (Facts::of_constants((0..rows).flat_map(|row| parameters[index].row(row).iter().copied())), true)
            }
            Operation::Element(a, _) => (known[a], known[a].constant),
            Operation::Concatenate(ref parts) => {
                let all = parts.iter().fold(known[parts[0]], |all, &part| all.and(known[part]));
                (all, all.constant)
            }
            Operation::Unary(unary, a) => (after_unary(unary, known[a]), known[a].constant),
            Operation::Reduce(reduction, a) => (after_reduction(reduction, known[a]), known[a].constant),
            Operation::Binary(binary, a, b) => {
                let exponent = if let Operation::Constant(value) = tape.nodes[b].operation { value } else { f64::NAN };
                (after_binary(binary, known[a], known[b], exponent), known[a].constant && known[b].constant)
            }
        };
        known.push(Facts { constant, convex: facts.convex || constant, concave: facts.concave || constant, ..facts });
    }
    known.last().is_some_and(|facts| facts.convex)
}

fn after_unary(unary: Unary, a: Facts) -> Facts {
    match unary {
        Unary::Negate => a.negated(),
        Unary::Abs | Unary::Square | Unary::Cosh => a.after_even_convex(),
        Unary::Exp | Unary::Softplus => a.after_rising_convex(true),
        Unary::Sqrt | Unary::Ln => Facts { concave: a.concave, nonnegative: unary == Unary::Sqrt, ..Facts::default() },
        _ => Facts::default(),
    }
}

fn after_reduction(reduction: Reduction, a: Facts) -> Facts {
    match reduction {
        Reduction::Sum | Reduction::Mean => a,
        Reduction::Max | Reduction::LogSumExp => a.after_rising_convex(a.nonnegative),
        Reduction::Min => a.negated().after_rising_convex(a.nonpositive).negated(),
        Reduction::Norm => a.after_even_convex(),
    }
}

fn after_binary(binary: Binary, a: Facts, b: Facts, exponent: f64) -> Facts {
    match binary {
        Binary::Add => a.and(b),
        Binary::Subtract => a.and(b.negated()),
        Binary::Multiply if a.constant => b.times(a),
        Binary::Multiply | Binary::Divide => a.times(b),
        Binary::Max => a.and(b).after_rising_convex(a.nonnegative || b.nonnegative),
        Binary::Min => after_binary(Binary::Max, a.negated(), b.negated(), exponent).negated(),
        Binary::Power if exponent >= 1.0 && (a.nonnegative || exponent % 2.0 == 0.0) => a.after_even_convex(),
        Binary::Power => Facts::default(),
    }
}
