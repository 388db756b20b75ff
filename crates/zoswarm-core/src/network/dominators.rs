//! Dominators by Lengauer and Tarjan (1979), in time `m log n`. petgraph's take quadratic time on a ring.

const NONE: u32 = u32::MAX;

/// For each node that `root` reaches, the last node before it that lies on every path from `root`.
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
    let mut waiting: Vec<Vec<u32>> = vec![Vec::new(); nodes.len()];
    for node in (1..nodes.len()).rev() {
        for before in predecessors[nodes[node] as usize].iter().map(|&it| numbers[it as usize]).filter(|it| *it != NONE)
        {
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
    let mut by_node = vec![None; successors.len()];
    for node in 1..nodes.len() {
        if dominators[node] != forest.semidominators[node] {
            dominators[node] = dominators[dominators[node] as usize];
        }
        by_node[nodes[node] as usize] = Some(nodes[dominators[node] as usize]);
    }
    by_node
}

/// A depth-first search: the nodes in its order, each node's number in that, and each number's parent.
struct Tree {
    nodes: Vec<u32>,
    numbers: Vec<u32>,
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

struct Forest {
    ancestors: Vec<u32>,
    /// The node with the least semidominator on the way to the ancestor.
    best: Vec<u32>,
    semidominators: Vec<u32>,
    path: Vec<usize>,
}

impl Forest {
    /// The node with the least semidominator on the way from `node` to its root. It shortens that way.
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
