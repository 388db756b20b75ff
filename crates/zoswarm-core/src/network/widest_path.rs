//! This search finds the latest round from which the arcs that have delivered lead from the first agent to all others,
//! or from all others to it.
//!
//! That is a widest-path problem, in which an arc's width is the last round in which it delivered:
//!
//! ```text
//! reached(first) = the current round
//! reached(j)     = max over arcs i → j of min(reached(i), last(i → j))
//! ```
//!
//! The answer is the least `reached`. Where agents join and leave, the first is one of those that have belonged the
//! longest, and an agent counts as reached from any round in which it did not belong. As in Dijkstra's algorithm, agents are settled from the widest down. Arcs that
//! are at least as wide as the current width bypass the heap, so a well-connected round takes linear time.

use std::collections::BinaryHeap;

use super::graph::Graph;

#[derive(Clone, Copy, Default)]
pub(super) enum Direction {
    /// The paths lead from the first agent to the others.
    #[default]
    Outward,
    /// The paths lead from the others to the first agent.
    Inward,
}

/// A search keeps its buffers and its last result from one run to the next.
#[derive(Clone, Default)]
pub(super) struct Search {
    direction: Direction,
    /// This has the width of the widest path for each agent, or 0 if there is none.
    reached: Vec<u64>,
    /// These agents were reached at the current width, and their arcs are yet to be followed.
    stack: Vec<usize>,
    /// These agents lie behind narrower arcs, and wait here with those arcs' widths.
    older: BinaryHeap<(u64, usize)>,
}

impl Search {
    /// Returns the latest round from which every agent is reached, or 0. `last` has each arc's last delivery. Unless
    /// `excused` is empty, it has a round for each agent from which that one need not be reached.
    pub(super) fn run(
        &mut self,
        graph: &Graph,
        last: &[u64],
        excused: &[u64],
        round: u64,
        direction: Direction,
    ) -> u64 {
        self.direction = direction;
        self.reached.clear();
        self.reached.resize(graph.agents(), 0);
        self.older.clear();
        self.older.push((round, (0..excused.len()).min_by_key(|&agent| excused[agent]).unwrap_or(0)));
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
                match direction {
                    Direction::Inward => {
                        for arc in graph.in_arcs(agent) {
                            follow(arc, graph.sender(arc));
                        }
                    }
                    Direction::Outward => {
                        for (arc, to) in graph.out_arcs(agent) {
                            follow(arc as usize, to as usize);
                        }
                    }
                }
            }
            if count == graph.agents() && excused.is_empty() {
                return since;
            }
        }
        self.reached.iter().zip(excused).map(|(reached, excused)| *reached.max(excused)).min().unwrap_or(0)
    }

    /// Tells whether an arc would extend the core: the agents that the last run reached by the rounds after `start`.
    pub(super) fn leaves_core(&self, from: usize, to: usize, start: u64) -> bool {
        let (inside, outside) = match self.direction {
            Direction::Inward => (to, from),
            Direction::Outward => (from, to),
        };
        self.reached[inside] > start && self.reached[outside] <= start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_longer_path_wins_if_its_oldest_arc_is_newer() {
        // The arcs are numbered 2 → 0, 0 → 1, 0 → 2 and 1 → 2.
        let graph = Graph::new(3, vec![(0, 1), (0, 2), (1, 2), (2, 0)], true);
        let mut search = Search::default();
        assert_eq!(search.run(&graph, &[4, 9, 2, 7], &[], 9, Direction::Outward), 7);
        assert_eq!(search.run(&graph, &[4, 9, 2, 7], &[], 9, Direction::Inward), 4);
        assert_eq!(search.run(&graph, &[0, 9, 2, 7], &[], 9, Direction::Inward), 0);
    }
}
