//! These functions give the links of well-known families of graphs.
//!
//! In a small graph some links coincide or join an agent to itself, and [`Graph::new`](super::Graph::new) removes
//! those.

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::graph::Link;
use super::nearby::pairs_within;
use crate::random::Stream;

/// A link of a small world stays where it is after this many draws, since its agent may be linked to all others.
const REWIRING_TRIES: usize = 32;
/// A regular graph offers each link a swap this many times, after which little of the lattice is left.
const SWAP_PASSES: usize = 4;

pub fn ring(agents: u32) -> Vec<Link> {
    (0..agents).map(|i| (i, (i + 1) % agents)).collect()
}

pub fn path(agents: u32) -> Vec<Link> {
    (1..agents).map(|i| (i - 1, i)).collect()
}

pub fn star(agents: u32, center: u32) -> Vec<Link> {
    (0..agents).map(|leaf| (center, leaf)).collect()
}

pub fn complete(agents: u32) -> Vec<Link> {
    (0..agents).flat_map(|i| (i + 1..agents).map(move |j| (i, j))).collect()
}

/// Links each cell to the one on its right and the one below. A grid that `wraps` is a torus.
pub fn grid(rows: u32, columns: u32, wraps: bool) -> Vec<Link> {
    let cell = |row: u32, column: u32| row % rows * columns + column % columns;
    let mut links = Vec::new();
    for row in 0..rows {
        for column in 0..columns {
            if wraps || column + 1 < columns {
                links.push((cell(row, column), cell(row, column + 1)));
            }
            if wraps || row + 1 < rows {
                links.push((cell(row, column), cell(row + 1, column)));
            }
        }
    }
    links
}

/// Each agent links to those 1, 2, 4, … places ahead.
pub fn exponential(agents: u32) -> Vec<Link> {
    let hops = (0..u32::BITS).map(|power| 1u32 << power).take_while(|hop| *hop < agents);
    hops.flat_map(|hop| (0..agents).map(move |i| (i, (i + hop) % agents))).collect()
}

/// Links each pair with `probability`, independently.
///
/// It skips `⌊ln(1 − u) / ln(1 − probability)⌋` pairs from one link to the next, for a uniform `u`, so that a sparse
/// graph costs only its links (Batagelj and Brandes, 2005).
pub fn erdos_renyi(agents: u32, probability: f64, directed: bool, stream: &mut Stream) -> Vec<Link> {
    let n = u64::from(agents);
    let mut links = Vec::new();
    let mut pair = 0u64;
    if probability <= 0.0 {
        return links;
    }
    loop {
        pair = pair.saturating_add((libm::log1p(-stream.random::<f64>()) / libm::log1p(-probability)) as u64);
        if pair >= n * n {
            break;
        }
        let link = ((pair / n) as u32, (pair % n) as u32);
        if directed || link.0 < link.1 {
            links.push(link);
        }
        pair += 1;
    }
    links
}

/// Puts the agents at random places in the unit square, and links those within `radius` of each other.
pub fn geometric(agents: u32, radius: f64, stream: &mut Stream) -> Vec<Link> {
    let places: Vec<[f64; 2]> = (0..agents).map(|_| [stream.random(), stream.random()]).collect();
    pairs_within(&places, radius, usize::MAX)
}

fn unordered(a: u32, b: u32) -> Link {
    (a.min(b), a.max(b))
}

/// Returns a ring on which each agent links to `reach` others on each side.
fn lattice(agents: u32, reach: u32) -> Vec<Link> {
    let links = (1..=reach.min(agents / 2)).flat_map(|hop| (0..agents).map(move |i| (i, (i + hop) % agents)));
    let mut seen = HashSet::new();
    links.filter(|&(a, b)| seen.insert(unordered(a, b))).collect()
}

/// Starts from a ring lattice, and moves one end of each link with probability `rewire` (Watts and Strogatz, 1998).
pub fn small_world(agents: u32, degree: u32, rewire: f64, stream: &mut Stream) -> Vec<Link> {
    let mut links = lattice(agents, degree / 2);
    let mut present: HashSet<Link> = links.iter().map(|&(a, b)| unordered(a, b)).collect();
    for (from, to) in &mut links {
        if stream.random::<f64>() < rewire {
            let mut candidates = (0..REWIRING_TRIES).map(|_| stream.random_range(0..agents));
            if let Some(new) = candidates.find(|&new| new != *from && present.insert(unordered(*from, new))) {
                present.remove(&unordered(*from, *to));
                *to = new;
            }
        }
    }
    links
}

/// Starts from a star, and links each newcomer to `attach` agents that are chosen in proportion to their degrees
/// (Barabási and Albert, 1999).
pub fn scale_free(agents: u32, attach: u32, stream: &mut Stream) -> Vec<Link> {
    let founders = agents.min(attach + 1);
    let mut links: Vec<Link> = (1..founders).map(|leaf| (0, leaf)).collect();
    for newcomer in founders..agents {
        let known = links.len();
        let mut chosen = HashSet::new();
        while chosen.len() < attach as usize {
            // An agent is a random end of a random link in proportion to its degree.
            let (a, b) = links[stream.random_range(0..known as u64) as usize];
            let end = if stream.random() { a } else { b };
            if chosen.insert(end) {
                links.push((newcomer, end));
            }
        }
    }
    links
}

/// Gives every agent `degree` links. It starts from a ring lattice, and shuffles that by swapping the ends of pairs of
/// links. `degree` must be below `agents`, and one of the two must be even.
pub fn regular(agents: u32, degree: u32, stream: &mut Stream) -> Vec<Link> {
    let mut links = lattice(agents, degree / 2);
    if degree % 2 == 1 {
        // Each agent's odd link goes to the agent opposite.
        links.extend((0..agents / 2).map(|i| (i, i + agents / 2)));
    }
    let mut present: HashSet<Link> = links.iter().map(|&(a, b)| unordered(a, b)).collect();
    for _ in 0..SWAP_PASSES {
        links.shuffle(stream);
        for [first, second] in links.as_chunks_mut::<2>().0 {
            let (a, b) = *first;
            let (c, d) = if stream.random() { *second } else { (second.1, second.0) };
            if a != d && c != b && !present.contains(&unordered(a, d)) && !present.contains(&unordered(c, b)) {
                present.remove(&unordered(a, b));
                present.remove(&unordered(c, d));
                present.extend([unordered(a, d), unordered(c, b)]);
                *first = (a, d);
                *second = (c, b);
            }
        }
    }
    links
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_links_right_and_down_and_a_torus_wraps() {
        assert_eq!(grid(2, 3, false), [(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (4, 5)]);
        assert_eq!(grid(2, 2, true), [(0, 1), (0, 2), (1, 0), (1, 3), (2, 3), (2, 0), (3, 2), (3, 1)]);
    }
}
