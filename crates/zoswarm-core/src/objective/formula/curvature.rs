//! This module proves a formula convex where the rules of composition suffice, as disciplined convex programming does
//! (Grant, Boyd and Ye, 2006).
//!
//! It goes through the tape once, and derives each node's curvature and sign from those of its operands. For a convex
//! `h`, `h(g(x))` is convex if `g` is affine, if `g` is convex and `h` rises over its values, or if `g` is concave and
//! `h` falls over them. A formula that fails the test may still be convex.

use super::operation::{Binary, Operation, Reduction, Unary};
use super::tape::Tape;
use crate::vector::Rows;

/// The facts say what is certain of every element of a node. A field that is false says nothing.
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

    /// Says whether the node is constant. Any function of constants is, and is then both convex and concave.
    fn with_constant(self, constant: bool) -> Self {
        Facts { constant, convex: self.convex || constant, concave: self.concave || constant, ..self }
    }

    fn negated(self) -> Self {
        let Facts { constant, convex, concave, nonnegative, nonpositive } = self;
        Facts { constant, convex: concave, concave: convex, nonnegative: nonpositive, nonpositive: nonnegative }
    }

    /// Returns the facts that hold of both nodes. They also hold of their sum.
    fn and(self, other: Facts) -> Self {
        Facts {
            constant: self.constant && other.constant,
            convex: self.convex && other.convex,
            concave: self.concave && other.concave,
            nonnegative: self.nonnegative && other.nonnegative,
            nonpositive: self.nonpositive && other.nonpositive,
        }
    }

    /// Returns the facts after a convex function that is never negative and grows with the size of its argument.
    fn after_even_convex(self) -> Self {
        let convex = (self.convex && (self.concave || self.nonnegative)) || (self.concave && self.nonpositive);
        Facts { convex, nonnegative: true, ..Facts::default() }
    }

    /// Returns the facts after a convex function that never decreases. The caller says whether the result is
    /// `nonnegative`.
    fn after_rising_convex(self, nonnegative: bool) -> Self {
        Facts { convex: self.convex, nonnegative, ..Facts::default() }
    }

    /// Returns the facts after multiplying or dividing by `factor`. Nothing is certain unless that is constant.
    fn times(self, factor: Facts) -> Self {
        match factor {
            Facts { constant: true, nonnegative: true, .. } => self,
            Facts { constant: true, nonpositive: true, .. } => self.negated(),
            Facts { constant: true, .. } if self.convex && self.concave => AFFINE,
            _ => Facts::default(),
        }
    }
}

/// This is what has been proved of every element of a formula's value. An affine formula is both convex and concave.
#[derive(Clone, Copy)]
pub struct Curvature {
    pub is_convex: bool,
    pub is_concave: bool,
}

/// Proves what it can of the formula, for the parameters of all `rows` agents.
pub(super) fn prove(tape: &Tape, parameters: &[Rows], rows: usize) -> Curvature {
    let mut known: Vec<Facts> = Vec::with_capacity(tape.nodes.len());
    for node in &tape.nodes {
        let facts = match node.operation {
            // The round does not depend on the point, and only its sign matters here.
            Operation::Round => Facts::of_constants([1.0].into_iter()),
            Operation::Constant(value) => Facts::of_constants([value].into_iter()),
            Operation::Point => AFFINE,
            Operation::Parameter(index) => {
                Facts::of_constants((0..rows).flat_map(|row| parameters[index].row(row).iter().copied()))
            }
            Operation::Element(a, _) => known[a],
            Operation::Concatenate(ref parts) => parts.iter().fold(known[parts[0]], |all, &part| all.and(known[part])),
            Operation::Unary(unary, a) => after_unary(unary, known[a]).with_constant(known[a].constant),
            Operation::Reduce(reduction, a) => after_reduction(reduction, known[a]).with_constant(known[a].constant),
            Operation::Binary(binary, a, b) => {
                let literal = if let Operation::Constant(value) = tape.nodes[b].operation { Some(value) } else { None };
                after_binary(binary, known[a], known[b], literal).with_constant(known[a].constant && known[b].constant)
            }
        };
        known.push(facts);
    }
    let result = known.pop().unwrap_or_default();
    Curvature { is_convex: result.convex, is_concave: result.concave }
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

/// `literal` is the value of `b` if that is a plain number, which a power's exponent must be to prove anything.
fn after_binary(binary: Binary, a: Facts, b: Facts, literal: Option<f64>) -> Facts {
    match binary {
        Binary::Add => a.and(b),
        Binary::Subtract => a.and(b.negated()),
        Binary::Multiply if a.constant => b.times(a),
        Binary::Multiply | Binary::Divide => a.times(b),
        Binary::Max => a.and(b).after_rising_convex(a.nonnegative || b.nonnegative),
        Binary::Min => after_binary(Binary::Max, a.negated(), b.negated(), literal).negated(),
        Binary::Power => match literal {
            Some(exponent) if exponent >= 1.0 && (a.nonnegative || exponent % 2.0 == 0.0) => a.after_even_convex(),
            _ => Facts::default(),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::super::parser::parse;
    use super::*;

    fn is_proved_convex(text: &str) -> bool {
        prove(&parse(text, 2, &[], &[]).unwrap(), &[], 1).is_convex
    }

    #[test]
    fn the_rules_of_composition_prove_these_convex() {
        for text in ["norm(2*x - 1)", "exp(x1^2)", "-ln(x1)", "max(x1, 0)^3", "-min(x)", "sin(1) * x1", "k * x1^4"] {
            assert!(is_proved_convex(text), "{text}");
        }
    }

    #[test]
    fn no_formula_that_is_not_convex_passes() {
        for text in ["x1 * x2", "x1^3", "-abs(x1)", "(x1^2 - 1)^2", "sqrt(abs(x1))", "min(x)", "cos(3) * x1^2"] {
            assert!(!is_proved_convex(text), "{text}");
        }
    }
}
