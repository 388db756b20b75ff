//! A tape is a compiled formula. It lists operations in the order of their evaluation, and gives each some slots in one
//! array of values. A pass forwards gives the formula's value, and a pass backwards its subgradient by the chain rule.

use std::ops::Range;

use super::operation::{NodeId, Operand, Operation};
use crate::vector::{Arithmetic, Rows};

pub(crate) struct Node {
    pub operation: Operation,
    /// Its value goes here. A number has one slot, and a vector has one for each element.
    pub slots: Range<usize>,
}

/// The last node is the result. Operands come before their users, so no pass recurses.
#[derive(Default)]
pub(crate) struct Tape {
    pub nodes: Vec<Node>,
    slots: usize,
}

impl Tape {
    pub(crate) fn slots(&self) -> usize {
        self.slots
    }

    pub(crate) fn len_of(&self, node: NodeId) -> usize {
        self.nodes[node].slots.len()
    }

    /// Returns the slots of the result, which are the last.
    pub(crate) fn result(&self) -> Range<usize> {
        self.nodes[self.nodes.len() - 1].slots.clone()
    }

    pub(crate) fn push(&mut self, operation: Operation, len: usize) -> NodeId {
        let start = self.slots;
        self.slots += len;
        self.nodes.push(Node { operation, slots: start..start + len });
        self.nodes.len() - 1
    }

    /// Returns the slot of element `i`, where a number stands for every element.
    fn slot(&self, node: NodeId, i: usize) -> usize {
        let slots = &self.nodes[node].slots;
        (slots.start + i).min(slots.end - 1)
    }

    fn operand<'a>(&self, node: NodeId, values: &'a [f64]) -> Operand<'a> {
        let slots = &self.nodes[node].slots;
        if slots.end - slots.start == 1 {
            Operand::Number(values[slots.start])
        } else {
            Operand::Vector(&values[slots.clone()])
        }
    }

    /// Works out every slot of `values`, and returns the last. `row` picks the agent's parameters.
    pub(crate) fn forward(
        &self,
        point: &[f64],
        round: u64,
        parameters: &[Rows],
        row: usize,
        values: &mut [f64],
    ) -> f64 {
        for node in &self.nodes {
            let (known, out) = values[..node.slots.end].split_at_mut(node.slots.start);
            match node.operation {
                Operation::Constant(value) => out[0] = value,
                Operation::Round => out[0] = round as f64,
                Operation::Point => out.assign(point),
                Operation::Parameter(index) => out.assign(parameters[index].row(row)),
                Operation::Element(a, i) => out[0] = known[self.slot(a, i)],
                Operation::Concatenate(ref parts) => {
                    let slots = parts.iter().flat_map(|&part| self.nodes[part].slots.clone());
                    for (out, slot) in out.iter_mut().zip(slots) {
                        *out = known[slot];
                    }
                }
                Operation::Unary(unary, a) => match self.operand(a, known) {
                    Operand::Number(a) => out[0] = unary.apply(a),
                    Operand::Vector(a) => unary.apply_to_each(a, out),
                },
                Operation::Binary(binary, a, b) => {
                    binary.apply_to_each(self.operand(a, known), self.operand(b, known), out)
                }
                Operation::Reduce(reduction, a) => out[0] = reduction.apply(&known[self.nodes[a].slots.clone()]),
            }
        }
        values[self.slots - 1]
    }

    /// Adds the subgradient of one `element` of the result to `gradient`, given the `values` of a forward pass.
    pub(crate) fn backward(&self, values: &[f64], element: usize, gradient: &mut [f64]) {
        // A slot's adjoint is the derivative of the result in that slot's value.
        let mut adjoints = vec![0.0; self.slots];
        adjoints[self.result().start + element] = 1.0;
        for node in self.nodes.iter().rev() {
            let (earlier, own) = adjoints[..node.slots.end].split_at_mut(node.slots.start);
            let results = &values[node.slots.clone()];
            // A branch that the result does not use may have an infinite slope.
            let used = own.iter().copied().enumerate().filter(|(_, weight)| *weight != 0.0);
            match node.operation {
                Operation::Constant(_) | Operation::Round | Operation::Parameter(_) => {}
                Operation::Point => gradient.add_scaled(1.0, own),
                Operation::Element(a, i) => earlier[self.slot(a, i)] += own[0],
                Operation::Concatenate(ref parts) => {
                    let slots = parts.iter().flat_map(|&part| self.nodes[part].slots.clone());
                    for (weight, slot) in own.iter().zip(slots) {
                        earlier[slot] += weight;
                    }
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
