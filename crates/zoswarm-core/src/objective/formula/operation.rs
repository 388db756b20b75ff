//! The operations of a formula, with their derivatives.

use crate::vector::{Arithmetic, sign};

/// A node's position on the tape.
pub(crate) type NodeId = usize;

/// The value of a node.
#[derive(Clone, Copy)]
pub(crate) enum Operand<'a> {
    Number(f64),
    Vector(&'a [f64]),
}

impl Operand<'_> {
    fn element(self, i: usize) -> f64 {
        match self {
            Operand::Number(number) => number,
            Operand::Vector(numbers) => numbers[i],
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Constant(f64),
    Round,
    Point,
    Parameter(usize),
    Element(NodeId, usize),
    Concatenate(Vec<NodeId>),
    Unary(Unary, NodeId),
    /// It works element by element, and a number stands for every element.
    Binary(Binary, NodeId, NodeId),
    Reduce(Reduction, NodeId),
}

impl Operation {
    pub(crate) fn has_kink(&self) -> bool {
        matches!(
            self,
            Operation::Unary(Unary::Abs | Unary::Sqrt | Unary::Sign | Unary::Floor | Unary::Ceil, _)
                | Operation::Binary(Binary::Min | Binary::Max | Binary::Power, ..)
                | Operation::Reduce(Reduction::Min | Reduction::Max | Reduction::Norm, _)
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Negate,
    Square,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Softplus,
    Sign,
    Floor,
    Ceil,
}

impl Unary {
    pub(crate) fn apply_to_each(self, a: &[f64], out: &mut [f64]) {
        // The cheap operations get a loop each, which the compiler turns into vector instructions.
        match self {
            Unary::Square => out.update(a, |_, a| a * a),
            Unary::Abs => out.update(a, |_, a| a.abs()),
            _ => {
                for (out, &a) in out.iter_mut().zip(a) {
                    *out = self.apply(a);
                }
            }
        }
    }

    // These use `libm` rather than the platform's library, whose last bits vary from one system to another.
    pub(crate) fn apply(self, a: f64) -> f64 {
        match self {
            Unary::Negate => -a,
            Unary::Square => a * a,
            Unary::Abs => a.abs(),
            Unary::Sqrt => a.sqrt(),
            Unary::Exp => libm::exp(a),
            Unary::Ln => libm::log(a),
            Unary::Sin => libm::sin(a),
            Unary::Cos => libm::cos(a),
            Unary::Tan => libm::tan(a),
            Unary::Asin => libm::asin(a),
            Unary::Acos => libm::acos(a),
            Unary::Atan => libm::atan(a),
            Unary::Sinh => libm::sinh(a),
            Unary::Cosh => libm::cosh(a),
            Unary::Tanh => libm::tanh(a),
            Unary::Softplus => a.max(0.0) + libm::log1p(libm::exp(-a.abs())),
            Unary::Sign => sign(a),
            Unary::Floor => a.floor(),
            Unary::Ceil => a.ceil(),
        }
    }

    pub(crate) fn slope(self, a: f64, result: f64) -> f64 {
        match self {
            Unary::Negate => -1.0,
            Unary::Square => 2.0 * a,
            Unary::Abs => sign(a),
            // The root of a sum of squares is a norm, and 0 is a subgradient at its tip.
            Unary::Sqrt if result == 0.0 => 0.0,
            Unary::Sqrt => 0.5 / result,
            Unary::Exp => result,
            Unary::Ln => 1.0 / a,
            Unary::Sin => libm::cos(a),
            Unary::Cos => -libm::sin(a),
            Unary::Tan => 1.0 + result * result,
            Unary::Asin => 1.0 / (1.0 - a * a).sqrt(),
            Unary::Acos => -1.0 / (1.0 - a * a).sqrt(),
            Unary::Atan => 1.0 / (1.0 + a * a),
            Unary::Sinh => libm::cosh(a),
            Unary::Cosh => libm::sinh(a),
            Unary::Tanh => 1.0 - result * result,
            Unary::Softplus => 1.0 / (1.0 + libm::exp(-a)),
            Unary::Sign | Unary::Floor | Unary::Ceil => 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

/// Applies an operation element by element, where a number stands for every element.
fn broadcast(a: Operand, b: Operand, out: &mut [f64], operation: impl Fn(f64, f64) -> f64) {
    match (a, b) {
        (Operand::Number(a), Operand::Number(b)) => out[0] = operation(a, b),
        (Operand::Number(a), Operand::Vector(b)) => out.update(b, move |_, b| operation(a, b)),
        (Operand::Vector(a), Operand::Number(b)) => out.update(a, move |_, a| operation(a, b)),
        (Operand::Vector(a), Operand::Vector(b)) => out.update_from_two(a, b, move |_, a, b| operation(a, b)),
    }
}

impl Binary {
    pub(crate) fn apply_to_each(self, a: Operand, b: Operand, out: &mut [f64]) {
        // The cheap operations get a loop each, which the compiler turns into vector instructions.
        match self {
            Binary::Add => broadcast(a, b, out, |a, b| a + b),
            Binary::Subtract => broadcast(a, b, out, |a, b| a - b),
            Binary::Multiply => broadcast(a, b, out, |a, b| a * b),
            Binary::Divide => broadcast(a, b, out, |a, b| a / b),
            Binary::Power | Binary::Min | Binary::Max => {
                for (i, out) in out.iter_mut().enumerate() {
                    *out = self.apply(a.element(i), b.element(i));
                }
            }
        }
    }

    pub(crate) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Power => libm::pow(a, b),
            // `f64::min` would hide a NaN.
            Binary::Min if a <= b || a.is_nan() => a,
            Binary::Max if a >= b || a.is_nan() => a,
            Binary::Min | Binary::Max => b,
        }
    }

    pub(crate) fn slopes(self, a: f64, b: f64, result: f64) -> (f64, f64) {
        match self {
            Binary::Add => (1.0, 1.0),
            Binary::Subtract => (1.0, -1.0),
            Binary::Multiply => (b, a),
            Binary::Divide => (1.0 / b, -result / b),
            Binary::Power if a == 0.0 => (f64::from(b == 1.0), 0.0),
            Binary::Power => (b * result / a, if a > 0.0 { result * libm::log(a) } else { 0.0 }),
            Binary::Min | Binary::Max if result == a => (1.0, 0.0),
            Binary::Min | Binary::Max => (0.0, 1.0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reduction {
    Sum,
    Mean,
    Min,
    Max,
    Norm,
    LogSumExp,
}

impl Reduction {
    pub(crate) fn apply(self, values: &[f64]) -> f64 {
        let extreme = |pick: Binary| values[1..].iter().fold(values[0], |best, &value| pick.apply(best, value));
        match self {
            Reduction::Sum => values.iter().sum(),
            Reduction::Mean => values.iter().sum::<f64>() / values.len() as f64,
            Reduction::Min => extreme(Binary::Min),
            Reduction::Max => extreme(Binary::Max),
            Reduction::Norm => values.norm(),
            Reduction::LogSumExp => {
                let max = extreme(Binary::Max);
                max + libm::log(values.iter().map(|value| libm::exp(value - max)).sum())
            }
        }
    }

    /// Adds `weight` times a subgradient to `out`.
    pub(crate) fn add_slopes(self, values: &[f64], result: f64, weight: f64, out: &mut [f64]) {
        let first_extreme = values.iter().position(|&value| value == result);
        for (i, (out, value)) in out.iter_mut().zip(values).enumerate() {
            let slope = match self {
                Reduction::Sum => 1.0,
                Reduction::Mean => 1.0 / values.len() as f64,
                Reduction::Min | Reduction::Max => f64::from(first_extreme == Some(i)),
                Reduction::Norm if result == 0.0 => 0.0,
                Reduction::Norm => value / result,
                Reduction::LogSumExp => libm::exp(value - result),
            };
            *out += weight * slope;
        }
    }
}
