//! The latest round from which the arcs that have delivered lead from the first agent to all others, or back.

use std::collections::BinaryHeap;

use super::graph::Graph;

/// A widest-path search from the first agent, where an arc's width is its last delivery.
#[derive(Clone, Default)]
pub(super) struct Search {
    inward: bool,
    /// The latest start from which each agent is reached.
    reached: Vec<u64>,
    stack: Vec<usize>,
    older: BinaryHeap<(u64, usize)>,
}

impl Search {
    pub fn run(&mut self, graph: &Graph, last: &[u64], round: u64, inward: bool) -> u64 {
        self.inward = inward;
        self.reached.clear();
        self.reached.resize(graph.agents(), 0);
        self.older.clear();
        self.older.push((round, 0));
        let mut count = 0;
        while let Some((since, root)) = self.older.pop() {
            if self.reached[root] > 0 {
                continue;
            }
            self.reached[root] = since;
            self.stack.push(root);
            while let Some(agent) = self.stack.pop() {
                count += 1;
                let mut follow = |arc: usize, next: usize| {
                    if self.reached[next] == 0 && last[arc] >= since {
                        self.reached[next] = since;
                        self.stack.push(next);
                    } else if self.reached[next] == 0 && last[arc] > 0 {
                        self.older.push((last[arc], next));
                    }
                };
                if inward {
                    graph.in_arcs(agent).for_each(|arc| follow(arc, graph.sender(arc)));
                } else {
                    graph.out_arcs(agent).iter().for_each(|&(arc, to)| follow(arc as usize, to as usize));
                }
            }
            if count == graph.agents() {
                return since;
            }
        }
        0
    }

    /// Whether an arc would extend the group that the last search reached from rounds after `start`.
    pub fn leaves_core(&self, from: usize, to: usize, start: u64) -> bool {
        let (inside, outside) = if self.inward { (to, from) } else { (from, to) };
        self.reached[inside] > start && self.reached[outside] <= start
    }
}
