//! This module finds small maximum flows, and so least cuts, by augmenting paths (Ford and Fulkerson, 1956).
//!
//! One unit at a time is sent along a shortest path that has room. When no path is left, the edges that enter the nodes
//! which can still reach the sink are a least cut. Paths are sought backwards from the sink, so they are short where
//! there are many sources.

/// No cut may use an edge of this capacity. It is half the range, so that adding a flow cannot overflow.
pub(super) const UNLIMITED: u32 = u32::MAX / 2;

/// The caller's edge `i` is stored as edge `2 * i`, and the reverse of a stored edge `e` is `e ^ 1`.
pub(super) struct FlowNetwork {
    /// This has the node at which each edge starts.
    tails: Vec<u32>,
    /// This has how much more each edge can carry.
    room: Vec<u32>,
    /// This lists the edges that end at each node.
    incoming: Vec<Vec<u32>>,
    pub(super) is_source: Vec<bool>,
    /// The last search reached these nodes, in this order.
    reached: Vec<u32>,
    /// For each node that the last search reached, this has the edge by which it leads to the sink.
    onward: Vec<Option<u32>>,
}

impl FlowNetwork {
    /// Each edge is given as its tail, its head and its capacity. No node is a source yet.
    pub(super) fn new(nodes: usize, edges: impl Iterator<Item = (u32, u32, u32)>) -> Self {
        let mut tails = Vec::new();
        let mut room = Vec::new();
        let mut incoming = vec![Vec::new(); nodes];
        for (from, to, capacity) in edges {
            for (from, to, capacity) in [(from, to, capacity), (to, from, 0)] {
                incoming[to as usize].push(tails.len() as u32);
                tails.push(from);
                room.push(capacity);
            }
        }
        FlowNetwork {
            tails,
            room,
            incoming,
            is_source: vec![false; nodes],
            reached: Vec::new(),
            onward: vec![None; nodes],
        }
    }

    /// Returns a least cut between the sources and `sink`, as positions among the caller's edges, if its capacity is
    /// below `bound`. The flow is taken back afterwards, so the network can be asked again.
    pub(super) fn cut_below(&mut self, sink: u32, bound: usize) -> Option<Vec<usize>> {
        let mut used = Vec::new();
        let mut flow = 0;
        while flow < bound
            && let Some(mut node) = self.nearest_source(sink)
        {
            while node != sink {
                let edge = self.onward[node as usize].expect("the search came this way") as usize;
                self.push(edge);
                used.push(edge);
                node = self.tails[edge ^ 1];
            }
            flow += 1;
        }
        let cut = if flow < bound { Some(self.edges_into_reached()) } else { None };
        for edge in used.into_iter().rev() {
            self.push(edge ^ 1);
        }
        cut
    }

    /// Returns the caller's edges that lead from the other nodes to those that the last search reached.
    fn edges_into_reached(&self) -> Vec<usize> {
        let mut cut = Vec::new();
        for &node in &self.reached {
            for &edge in &self.incoming[node as usize] {
                let tail = self.tails[edge as usize];
                if edge.is_multiple_of(2) && self.onward[tail as usize].is_none() {
                    cut.push(edge as usize / 2);
                }
            }
        }
        cut
    }

    /// Sends one unit along `edge`.
    fn push(&mut self, edge: usize) {
        self.room[edge] -= 1;
        self.room[edge ^ 1] += 1;
    }

    /// Searches breadth first from `sink`, against the edges that have room, and returns the first source that it
    /// meets.
    fn nearest_source(&mut self, sink: u32) -> Option<u32> {
        for node in self.reached.drain(..) {
            self.onward[node as usize] = None;
        }
        self.reached.push(sink);
        // No path reads this; it marks the sink as reached.
        self.onward[sink as usize] = Some(0);
        let mut next = 0;
        while let Some(&node) = self.reached.get(next) {
            for &edge in &self.incoming[node as usize] {
                let tail = self.tails[edge as usize];
                if self.room[edge as usize] > 0 && self.onward[tail as usize].is_none() {
                    self.onward[tail as usize] = Some(edge);
                    self.reached.push(tail);
                    if self.is_source[tail as usize] {
                        return Some(tail);
                    }
                }
            }
            next += 1;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_cut_is_found_only_below_the_bound() {
        // From 0 to 3, the four cuts have the capacities 8, 7, 9 and 6. The least has 0, 1 and 2 on one side.
        let edges = [(0, 1, 5), (0, 2, 3), (1, 2, 2), (1, 3, 2), (2, 3, 4)];
        let mut flows = FlowNetwork::new(4, edges.into_iter());
        flows.is_source[0] = true;
        assert_eq!(flows.cut_below(3, 6), None);
        assert_eq!(flows.cut_below(3, 7), Some(vec![3, 4]));
    }
}
