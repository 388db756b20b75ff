//! A compiled formula: operations in evaluation order, each with its own slots in one buffer.

use std::ops::Range;

use multiversion::multiversion;

use super::operation::{NodeId, Operand, Operation};
use crate::vector::{AnyWidth, Rows, Width, add_scaled, padded_width};

pub struct Node {
    pub operation: Operation,
    /// Those of a vector are followed by padding, so that it is worked on in whole blocks. It may hold any
    /// numbers, so no reduction may read it.
    pub slots: Range<usize>,
}

/// The last node is the result. Operands come before their users, so no pass recurses.
#[derive(Default)]
pub struct Tape {
    pub nodes: Vec<Node>,
    slots: usize,
}

impl Tape {
    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.slots
    }

    pub fn len_of(&self, node: NodeId) -> usize {
        self.nodes[node].slots.len()
    }

    pub fn push(&mut self, operation: Operation, len: usize) -> NodeId {
        let start = self.slots;
        self.slots += if len == 1 { 1 } else { padded_width(len) };
        self.nodes.push(Node { operation, slots: start..start + len });
        self.nodes.len() - 1
    }

    /// The slot of element `i`, where a number stands for every element.
    #[inline(always)]
    fn slot(&self, node: NodeId, i: usize) -> usize {
        let slots = &self.nodes[node].slots;
        (slots.start + i).min(slots.end - 1)
    }

    #[inline(always)]
    fn operand<'a>(&self, node: NodeId, values: &'a [f64]) -> Operand<'a> {
        let slots = &self.nodes[node].slots;
        if slots.end - slots.start == 1 {
            Operand::Number(values[slots.start])
        } else {
            Operand::Vector(&values[slots.start..])
        }
    }

    #[inline(never)]
    fn concatenate(&self, parts: &[NodeId], known: &[f64], out: &mut [f64]) {
        let numbers = parts.iter().flat_map(|&part| &known[self.nodes[part].slots.clone()]).copied();
        out.iter_mut().zip(numbers).for_each(|(out, number)| *out = number);
    }

    /// `point` is padded.
    #[inline(always)]
    pub fn forward(&self, point: &[f64], round: u64, parameters: &[Rows], row: usize, values: &mut [f64]) -> f64 {
        forward(self, point, round, parameters, row, values)
    }

    /// Adds the chain rule's subgradient to `gradient`. `adjoints` must be zeros.
    pub fn backward(&self, values: &[f64], adjoints: &mut [f64], gradient: &mut [f64]) {
        adjoints[self.slots() - 1] = 1.0;
        for node in self.nodes.iter().rev() {
            let (earlier, own) = adjoints[..node.slots.end].split_at_mut(node.slots.start);
            let results = &values[node.slots.clone()];
            // A branch that the result does not use may have an infinite slope.
            let used = own.iter().copied().enumerate().filter(|(_, weight)| *weight != 0.0);
            match node.operation {
                Operation::Constant(_) | Operation::Round | Operation::Parameter(_) => {}
                Operation::Point => add_scaled(&mut gradient[..own.len()], 1.0, own),
                Operation::Element(a, i) => earlier[self.slot(a, i)] += own[0],
                Operation::Concatenate(ref parts) => {
                    let slots = parts.iter().flat_map(|&part| self.nodes[part].slots.clone());
                    own.iter().zip(slots).for_each(|(weight, slot)| earlier[slot] += weight);
                }
                Operation::Unary(unary, a) => {
                    for (i, weight) in used {
                        earlier[self.slot(a, i)] += weight * unary.slope(values[self.slot(a, i)], results[i]);
                    }
                }
                Operation::Binary(binary, a, b) => {
                    for (i, weight) in used {
                        let a = self.slot(a, i);
                        let b = self.slot(b, i);
                        let slopes = binary.slopes(values[a], values[b], results[i]);
                        earlier[a] += weight * slopes.0;
                        earlier[b] += weight * slopes.1;
                    }
                }
                Operation::Reduce(reduction, a) => {
                    let slots = self.nodes[a].slots.clone();
                    reduction.add_slopes(&values[slots.clone()], results[0], own[0], &mut earlier[slots]);
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn forward(tape: &Tape, point: &[f64], round: u64, parameters: &[Rows], row: usize, values: &mut [f64]) -> f64 {
    for node in &tape.nodes {
        let (known, out) = values.split_at_mut(node.slots.start);
        let len = node.slots.end - node.slots.start;
        match node.operation {
            Operation::Constant(value) => out[0] = value,
            Operation::Round => out[0] = round as f64,
            Operation::Point => load(out, point, len),
            Operation::Parameter(index) => load(out, parameters[index].padded_row(row), len),
            Operation::Element(a, i) => out[0] = known[tape.slot(a, i)],
            Operation::Concatenate(ref parts) => tape.concatenate(parts, known, &mut out[..len]),
            Operation::Unary(unary, a) => match tape.operand(a, known) {
                Operand::Number(a) => out[0] = unary.apply(a),
                Operand::Vector(a) => unary.apply_to_each(a, out, len),
            },
            Operation::Binary(binary, a, b) => {
                binary.apply_to_each(tape.operand(a, known), tape.operand(b, known), out, len)
            }
            Operation::Reduce(reduction, a) => out[0] = reduction.apply(&known[tape.nodes[a].slots.clone()]),
        }
    }
    values[tape.slots - 1]
}

#[inline(always)]
fn load(out: &mut [f64], padded: &[f64], len: usize) {
    if len == 1 {
        out[0] = padded[0];
    } else {
        AnyWidth::for_len(len).copy(out, padded);
    }
}
