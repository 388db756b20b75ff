//! The distance from a centre.

use crate::vector::{self, Rows, sign};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Norm {
    L1,
    L2,
    Max,
    Squared,
}

pub struct Distance {
    pub centers: Rows,
    /// One number a row, never negative.
    pub scales: Rows,
    pub norm: Norm,
}

impl Distance {
    #[inline(always)]
    pub(super) fn value(&self, row: usize, point: &[f64]) -> f64 {
        let center = self.centers.padded_row(row);
        let distance = match self.norm {
            Norm::L1 => vector::sum_pairs(point, center, |x, c| (x - c).abs()),
            Norm::L2 => vector::distance(point, center),
            Norm::Squared => vector::squared_distance(point, center),
            Norm::Max => farthest(point, center).1.abs(),
        };
        self.scales.padded_row(row)[0] * distance
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], out: &mut [f64]) {
        let (center, scale) = (self.centers.padded_row(row), self.scales.row(row)[0]);
        let length = vector::distance(point, center);
        let (widest, _) = farthest(point, center);
        for (i, (out, (x, c))) in out.iter_mut().zip(point.iter().zip(center)).enumerate() {
            let slope = match self.norm {
                Norm::L1 => sign(x - c),
                Norm::L2 if length > 0.0 => (x - c) / length,
                Norm::Squared => 2.0 * (x - c),
                Norm::Max if i == widest => sign(x - c),
                Norm::L2 | Norm::Max => 0.0,
            };
            *out += scale * slope;
        }
    }
}

/// The coordinate that differs most, and by how much.
fn farthest(point: &[f64], center: &[f64]) -> (usize, f64) {
    let gaps = point.iter().zip(center).map(|(x, c)| x - c).enumerate();
    gaps.fold((0, 0.0), |best, gap| if gap.1.abs() > f64::abs(best.1) { gap } else { best })
}
