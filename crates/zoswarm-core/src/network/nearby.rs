//! This module finds the pairs of places that are within a radius of each other.
//!
//! The plane is divided into square cells as wide as the radius, so a place is compared only with those in its own cell
//! and the ones around it. That takes time in proportion to the places and the pairs, apart from one sort.

use super::graph::Link;
use crate::vector::Arithmetic;

/// A cell is this much wider than the radius, so that rounding cannot put a pair two cells apart.
const MARGIN: f64 = 1.001;
/// Cells are not told apart beyond this number, where that margin would no longer do.
const FARTHEST_CELL: f64 = 1e12;

/// Lists each such pair once, in no particular order. A place has two coordinates or more, and the first two make the cells.
/// It stops soon after it has found the `most` that are wanted.
pub fn pairs_within<const N: usize>(places: &[[f64; N]], radius: f64, most: usize) -> Vec<Link> {
    let cell = |coordinate: f64| (coordinate / (MARGIN * radius)).clamp(-FARTHEST_CELL, FARTHEST_CELL).floor() as i64;
    let mut by_cell: Vec<([i64; 2], u32)> =
        places.iter().zip(0..).map(|(place, index)| ([cell(place[0]), cell(place[1])], index)).collect();
    by_cell.sort_unstable();

    let mut pairs = Vec::new();
    let mut next_column = 0;
    for (position, &([x, y], own)) in by_cell.iter().enumerate() {
        while by_cell.get(next_column).is_some_and(|(cell, _)| *cell < [x + 1, y - 1]) {
            next_column += 1;
        }
        // The cells that come earlier in the order have looked this way already.
        let above = by_cell[position + 1..].iter().take_while(|(cell, _)| *cell <= [x, y + 1]);
        let beside = by_cell[next_column..].iter().take_while(|(cell, _)| *cell <= [x + 1, y + 1]);
        for &(_, other) in above.chain(beside) {
            if places[own as usize].distance(&places[other as usize]) <= radius {
                pairs.push((own.min(other), own.max(other)));
            }
        }
        if pairs.len() > most {
            break;
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Key, Purpose};

    #[test]
    fn the_pairs_are_those_that_comparing_all_would_find() {
        for (seed, radius) in (0..).zip([1e-300, 0.03, 0.25, 1.0, 3.0, 1e300]) {
            let key = Key::new(seed, Purpose::Graph);
            // Places on a lattice put many pairs at exactly the radius.
            let coordinate = |index: u64| ((key.unit(index) - 0.5) * 16.0).round() / 4.0;
            let places: Vec<[f64; 3]> = (0..300).map(|i| [0, 1, 2].map(|axis| coordinate(3 * i + axis))).collect();
            let all = (0..300).flat_map(|a| (a + 1..300).map(move |b| (a, b)));
            let near = all.filter(|&(a, b)| places[a as usize].distance(&places[b as usize]) <= radius);
            let mut found = pairs_within(&places, radius, usize::MAX);
            found.sort_unstable();
            assert_eq!(found, Vec::from_iter(near), "radius {radius}");
        }
    }
}
