//! In a mobile network any two agents may meet. Its links and arcs have the numbers that they would have in a complete
//! graph, but those are worked out when needed, so nothing is stored for a pair.

/// This is a complete graph that lists no link.
#[derive(Clone, Copy)]
pub(super) struct AllPairs {
    pub agents: u32,
    pub directed: bool,
}

/// Returns the place of `other` in the list of all agents but `agent`.
pub(super) fn place_among_others(agent: u32, other: u32) -> u32 {
    other - u32::from(other > agent)
}

/// Returns the agent at `place` in that list.
pub(super) fn other_at(agent: u32, place: u32) -> u32 {
    place + u32::from(place >= agent)
}

/// Returns the number of unordered pairs of so many `agents`.
fn pairs(agents: u32) -> u32 {
    agents * agents.saturating_sub(1) / 2
}

impl AllPairs {
    pub(super) fn link_count(self) -> usize {
        pairs(self.agents) as usize * if self.directed { 2 } else { 1 }
    }

    pub(super) fn link_number(self, from: u32, to: u32) -> u32 {
        if self.directed {
            return self.arc_number(to, from);
        }
        let (first, second) = (from.min(to), from.max(to));
        pairs(self.agents) - pairs(self.agents - first) + (second - first - 1)
    }

    pub(super) fn link(self, number: u32) -> (u32, u32) {
        if self.directed {
            let (to, from) = self.arc(number);
            return (from, to);
        }
        // Counted from the end, the agents begin 1, 2, 3, … links, so the triangular numbers part them.
        let from_end = u64::from(pairs(self.agents) - 1 - number);
        let first = self.agents - 2 - ((8 * from_end + 1).isqrt() as u32 - 1) / 2;
        (first, first + 1 + (number - self.link_number(first, first + 1)))
    }

    pub(super) fn arc_number(self, from: u32, to: u32) -> u32 {
        to * (self.agents - 1) + place_among_others(to, from)
    }

    pub(super) fn arc(self, number: u32) -> (u32, u32) {
        let to = number / (self.agents - 1);
        (other_at(to, number % (self.agents - 1)), to)
    }

    /// Returns the strongly connected components of the arcs that `passes` accepts, given their senders and receivers.
    /// It is quick if nearly all do.
    pub(super) fn components(self, passes: impl Fn(u32, u32) -> bool) -> Vec<Vec<u32>> {
        let mut left: Vec<u32> = (0..self.agents).collect();
        let mut components = Vec::new();
        while !left.is_empty() {
            let ahead = reached_from_first(&left, &passes);
            let mut members = reached_from_first(&ahead, |from, to| passes(to, from));
            members.sort_unstable();
            left.retain(|agent| members.binary_search(agent).is_err());
            components.push(members);
        }
        components
    }
}

/// Lists the first of `agents`, and then all those that it can reach.
fn reached_from_first(agents: &[u32], passes: impl Fn(u32, u32) -> bool) -> Vec<u32> {
    let mut reached = vec![agents[0]];
    let mut unreached = agents[1..].to_vec();
    let mut next = 0;
    while let Some(&from) = reached.get(next) {
        reached.extend(unreached.extract_if(.., |to| passes(from, *to)));
        next += 1;
    }
    reached
}
