//! This module finds dominators by the simple algorithm of Lengauer and Tarjan (1979), in time `m log n`. The one in
//! petgraph takes quadratic time on a ring.
//!
//! A node dominates `w` if it lies on every path from the root to `w`. With the nodes numbered by a depth-first search,
//! the semidominator `semi(w)` is the least node with a path to `w` whose inner nodes are all greater than `w`. If `u`
//! has the least semidominator on the tree path from `semi(w)`, exclusive, down to `w`, then
//!
//! ```text
//! idom(w) = semi(w)   if semi(u) = semi(w)
//! idom(w) = idom(u)   otherwise
//! ```

const NONE: u32 = u32::MAX;

/// Returns for each node the last node before it that lies on every path from `root`. The root, and each node that it
/// does not reach, gets `None`.
pub(super) fn immediate_dominators(successors: &[Vec<u32>], predecessors: &[Vec<u32>], root: u32) -> Vec<Option<u32>> {
    let Tree { nodes, numbers, parents } = Tree::search(successors, root);
    // From here on a node goes by its number in the search.
    let count = nodes.len() as u32;
    let mut forest = Forest {
        ancestors: vec![NONE; nodes.len()],
        best: (0..count).collect(),
        semidominators: (0..count).collect(),
        path: Vec::new(),
    };
    let mut dominators = vec![0; nodes.len()];
    // Each node waits under its semidominator until the tree path between the two is in the forest.
    let mut waiting: Vec<Vec<u32>> = vec![Vec::new(); nodes.len()];
    for node in (1..nodes.len()).rev() {
        for &predecessor in &predecessors[nodes[node] as usize] {
            let before = numbers[predecessor as usize];
            if before == NONE {
                continue;
            }
            let best = forest.evaluate(before);
            forest.semidominators[node] = forest.semidominators[node].min(forest.semidominators[best as usize]);
        }
        waiting[forest.semidominators[node] as usize].push(node as u32);
        let parent = parents[node];
        forest.ancestors[node] = parent;
        for other in std::mem::take(&mut waiting[parent as usize]) {
            let best = forest.evaluate(other);
            dominators[other as usize] = if forest.semidominators[best as usize] < parent { best } else { parent };
        }
    }
    // A node whose entry is not its semidominator holds the `u` of the formula, which is resolved by now.
    let mut by_node = vec![None; successors.len()];
    for node in 1..nodes.len() {
        if dominators[node] != forest.semidominators[node] {
            dominators[node] = dominators[dominators[node] as usize];
        }
        by_node[nodes[node] as usize] = Some(nodes[dominators[node] as usize]);
    }
    by_node
}

/// This is the tree of a depth-first search, which numbers the nodes in the order in which it meets them.
struct Tree {
    /// This gives the node for each number.
    nodes: Vec<u32>,
    /// This gives the number for each node, or `NONE` if the search did not reach it.
    numbers: Vec<u32>,
    /// This gives the parent's number for each number.
    parents: Vec<u32>,
}

impl Tree {
    fn search(successors: &[Vec<u32>], root: u32) -> Self {
        let mut tree = Tree { nodes: Vec::new(), numbers: vec![NONE; successors.len()], parents: Vec::new() };
        let mut stack = vec![(root, NONE)];
        while let Some((node, parent)) = stack.pop() {
            if tree.numbers[node as usize] == NONE {
                let number = tree.nodes.len() as u32;
                tree.numbers[node as usize] = number;
                tree.nodes.push(node);
                tree.parents.push(parent);
                stack.extend(successors[node as usize].iter().map(|&next| (next, number)));
            }
        }
        tree
    }
}

/// The forest holds the tree's edges above the nodes that have been handled, with its paths compressed.
struct Forest {
    ancestors: Vec<u32>,
    /// This has, for each node, the node with the least semidominator on the way up to its ancestor.
    best: Vec<u32>,
    semidominators: Vec<u32>,
    /// `evaluate` keeps its path here, since recursion would overflow the stack on a long one.
    path: Vec<usize>,
}

impl Forest {
    /// Returns the node with the least semidominator on the way from `node` up to its root, and shortens that way.
    fn evaluate(&mut self, node: u32) -> u32 {
        let mut top = node as usize;
        while self.ancestors[top] != NONE && self.ancestors[self.ancestors[top] as usize] != NONE {
            self.path.push(top);
            top = self.ancestors[top] as usize;
        }
        while let Some(below) = self.path.pop() {
            let above = self.ancestors[below] as usize;
            if self.semidominators[self.best[above] as usize] < self.semidominators[self.best[below] as usize] {
                self.best[below] = self.best[above];
            }
            self.ancestors[below] = self.ancestors[above];
        }
        self.best[node as usize]
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::dominators::simple_fast;
    use petgraph::graph::DiGraph;
    use rand::RngExt;

    use super::*;
    use crate::random::{Key, Purpose};

    #[test]
    fn dominators_are_those_of_petgraph_on_random_graphs() {
        const NODES: u32 = 12;
        let mut stream = Key::new(0, Purpose::Graph).stream();
        for _ in 0..200 {
            let mut successors = vec![Vec::new(); NODES as usize];
            let mut predecessors = successors.clone();
            let mut graph = DiGraph::<(), ()>::new();
            let nodes: Vec<_> = (0..NODES).map(|_| graph.add_node(())).collect();
            for _ in 0..2 * NODES {
                let from = stream.random_range(0..NODES);
                let to = stream.random_range(0..NODES);
                successors[from as usize].push(to);
                predecessors[to as usize].push(from);
                graph.add_edge(from.into(), to.into(), ());
            }
            let theirs = simple_fast(&graph, nodes[0]);
            let expected = nodes.iter().map(|&node| theirs.immediate_dominator(node).map(|it| it.index() as u32));
            assert_eq!(immediate_dominators(&successors, &predecessors, 0), Vec::from_iter(expected));
        }
    }
}
