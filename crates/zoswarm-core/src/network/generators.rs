//! Families of graphs. Each gives its links; [`super::Graph`] merges those that coincide in a small graph.

use std::collections::{HashMap, HashSet};

use rand::RngExt;
use rand::seq::SliceRandom;

use super::graph::Link;
use crate::random::Stream;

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

/// Links point right and down.
pub fn grid(rows: u32, columns: u32, wraps: bool) -> Vec<Link> {
    let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
    let steps = cells
        .flat_map(|(row, column)| [(row, column + 1), (row + 1, column)].map(|next| (row * columns + column, next)));
    let inside = steps.filter(|(_, (row, column))| wraps || (*row < rows && *column < columns));
    inside.map(|(cell, (row, column))| (cell, row % rows * columns + column % columns)).collect()
}

/// Each agent links to those 1, 2, 4, … places ahead.
pub fn exponential(agents: u32) -> Vec<Link> {
    let hops = (0..32).map(|power| 1u32 << power).take_while(|hop| *hop < agents);
    hops.flat_map(|hop| (0..agents).map(move |i| (i, (i + hop) % agents))).collect()
}

/// Skips from one link to the next by geometric jumps, so that a sparse graph costs only its links.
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

/// Agents at random places in the unit square, linked within `radius`.
pub fn geometric(agents: u32, radius: f64, stream: &mut Stream) -> Vec<Link> {
    let places: Vec<[f64; 2]> = (0..agents).map(|_| [stream.random(), stream.random()]).collect();
    let cell = |place: &[f64; 2]| place.map(|coordinate| (coordinate / radius.max(1e-9)) as i64);
    let mut cells = HashMap::<[i64; 2], Vec<u32>>::new();
    let mut links = Vec::new();
    for (place, i) in places.iter().zip(0..) {
        let [x, y] = cell(place);
        let nearby =
            (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y])).filter_map(|cell| cells.get(&cell));
        links.extend(
            nearby
                .flatten()
                .filter(|&&j| crate::vector::distance(place, &places[j as usize]) <= radius)
                .map(|&j| (j, i)),
        );
        cells.entry([x, y]).or_default().push(i);
    }
    links
}

fn unordered(a: u32, b: u32) -> Link {
    (a.min(b), a.max(b))
}

/// A ring on which each agent links to `reach` others on each side.
fn lattice(agents: u32, reach: u32) -> Vec<Link> {
    let links = (1..=reach.min(agents / 2)).flat_map(|hop| (0..agents).map(move |i| (i, (i + hop) % agents)));
    let mut seen = HashSet::new();
    links.filter(|&(a, b)| seen.insert(unordered(a, b))).collect()
}

/// Watts and Strogatz: a lattice whose links each move one end with probability `rewire`.
pub fn small_world(agents: u32, degree: u32, rewire: f64, stream: &mut Stream) -> Vec<Link> {
    let mut links = lattice(agents, degree / 2);
    let mut present: HashSet<Link> = links.iter().map(|&(a, b)| unordered(a, b)).collect();
    for (from, to) in &mut links {
        if stream.random::<f64>() < rewire {
            let mut candidates = (0..32).map(|_| stream.random_range(0..agents));
            if let Some(new) = candidates.find(|&new| new != *from && present.insert(unordered(*from, new))) {
                present.remove(&unordered(*from, *to));
                *to = new;
            }
        }
    }
    links
}

/// Barabási and Albert: each newcomer links to `attach` agents, chosen in proportion to their degrees.
pub fn scale_free(agents: u32, attach: u32, stream: &mut Stream) -> Vec<Link> {
    let founders = agents.min(attach + 1);
    let mut links: Vec<Link> = (1..founders).map(|leaf| (0, leaf)).collect();
    for newcomer in founders..agents {
        let known = links.len();
        let mut chosen = HashSet::new();
        while chosen.len() < attach as usize {
            let (a, b) = links[stream.random_range(0..known as u64) as usize];
            let end = if stream.random() { a } else { b };
            if chosen.insert(end) {
                links.push((newcomer, end));
            }
        }
    }
    links
}

/// Every agent has `degree` links: a lattice, shuffled by swapping the ends of pairs of links.
/// `degree` is below `agents`, and one of them is even.
pub fn regular(agents: u32, degree: u32, stream: &mut Stream) -> Vec<Link> {
    let mut links = lattice(agents, degree / 2);
    links.extend((0..agents / 2).filter(|_| degree % 2 == 1).map(|i| (i, i + agents / 2)));
    let mut present: HashSet<Link> = links.iter().map(|&(a, b)| unordered(a, b)).collect();
    for _ in 0..4 {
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
