//! Small flows by augmenting paths. Paths are sought backwards from the sink, so many sources make them short.

/// The capacity of an edge that no cut may use.
pub(super) const UNLIMITED: u32 = u32::MAX / 2;

pub(super) struct FlowNetwork {
    /// Edge `e` and its reverse, `e ^ 1`: where each starts, and how much more it can carry.
    tails: Vec<u32>,
    room: Vec<u32>,
    incoming: Vec<Vec<u32>>,
    pub is_source: Vec<bool>,
    /// The nodes that the last search reached, in order, and for each node the edge by which it leads to the sink.
    reached: Vec<u32>,
    onward: Vec<Option<u32>>,
}

impl FlowNetwork {
    /// Each edge is its tail, its head and its capacity.
    pub fn new(nodes: usize, edges: impl Iterator<Item = (u32, u32, u32)>) -> Self {
        let (mut tails, mut room, mut incoming) = (Vec::new(), Vec::new(), vec![Vec::new(); nodes]);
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

    /// The edges of a least cut between the sources and `sink`, by their position, if it is smaller than `bound`.
    pub fn cut_below(&mut self, sink: u32, bound: usize) -> Option<Vec<usize>> {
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
        let cut = (flow < bound).then(|| {
            let entering = self.reached.iter().flat_map(|&node| &self.incoming[node as usize]);
            let crosses =
                |edge: &&u32| edge.is_multiple_of(2) && self.onward[self.tails[**edge as usize] as usize].is_none();
            entering.filter(crosses).map(|edge| *edge as usize / 2).collect()
        });
        used.into_iter().rev().for_each(|edge| self.push(edge ^ 1));
        cut
    }

    fn push(&mut self, edge: usize) {
        self.room[edge] -= 1;
        self.room[edge ^ 1] += 1;
    }

    fn nearest_source(&mut self, sink: u32) -> Option<u32> {
        self.reached.drain(..).for_each(|node| self.onward[node as usize] = None);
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
