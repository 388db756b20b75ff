//! A compiled formula: operations in evaluation order, each with its own slots in one buffer.

use std::ops::Range;

use super::operation::{NodeId, Operation};
use crate::vector::{Rows, add_scaled};

pub struct Node {
    pub operation: Operation,
    pub slots: Range<usize>,
}

/// The last node is the result. Operands come before their users, so no pass recurses.
#[derive(Default)]
pub struct Tape {
    pub nodes: Vec<Node>,
}

impl Tape {
    pub fn slots(&self) -> usize {
        self.nodes.last().map_or(0, |node| node.slots.end)
    }

    pub fn len_of(&self, node: NodeId) -> usize {
        self.nodes[node].slots.len()
    }

    pub fn push(&mut self, operation: Operation, len: usize) -> NodeId {
        let start = self.slots();
        self.nodes.push(Node { operation, slots: start..start + len });
        self.nodes.len() - 1
    }

    /// The slot of element `i`, where a number stands for every element.
    fn slot(&self, node: NodeId, i: usize) -> usize {
        let slots = &self.nodes[node].slots;
        (slots.start + i).min(slots.end - 1)
    }

    fn values_of<'a>(&self, node: NodeId, values: &'a [f64]) -> &'a [f64] {
        &values[self.nodes[node].slots.clone()]
    }

    pub fn forward(&self, point: &[f64], round: u64, parameters: &[Rows], row: usize, values: &mut [f64]) -> f64 {
        for node in &self.nodes {
            let (known, out) = values[..node.slots.end].split_at_mut(node.slots.start);
            match node.operation {
                Operation::Constant(value) => out[0] = value,
                Operation::Round => out[0] = round as f64,
                Operation::Point => out.copy_from_slice(&point[..out.len()]),
                Operation::Parameter(index) => out.copy_from_slice(parameters[index].row(row)),
                Operation::Element(a, i) => out[0] = known[self.slot(a, i)],
                Operation::Concatenate(ref parts) => {
                    let slots = parts.iter().flat_map(|&part| self.nodes[part].slots.clone());
                    out.iter_mut().zip(slots).for_each(|(out, slot)| *out = known[slot]);
                }
                Operation::Unary(unary, a) => unary.apply_to_each(self.values_of(a, known), out),
                Operation::Binary(binary, a, b) => {
                    binary.apply_to_each(self.values_of(a, known), self.values_of(b, known), out);
                }
                Operation::Reduce(reduction, a) => out[0] = reduction.apply(self.values_of(a, known)),
            }
        }
        values[self.slots() - 1]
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
