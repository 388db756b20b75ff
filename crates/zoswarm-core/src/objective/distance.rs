//! The distance from a centre.

use crate::vector::{self, Rows, Width, sign};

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
    pub(crate) fn value(&self, width: impl Width, row: usize, point: &[f64]) -> f64 {
        let center = self.centers.padded_row(row);
        let distance = match self.norm {
            Norm::L1 => width.sum_pairs(point, center, |x, c| (x - c).abs()),
            Norm::L2 => width.distance(point, center),
            Norm::Squared => width.squared_distance(point, center),
            Norm::Max => largest_difference(point, center),
        };
        self.scales.padded_row(row)[0] * distance
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], out: &mut [f64]) {
        let center = self.centers.padded_row(row);
        let scale = self.scales.row(row)[0];
        let length = vector::distance(point, center);
        let widest =
            (0..point.len()).max_by(|&i, &j| (point[i] - center[i]).abs().total_cmp(&(point[j] - center[j]).abs()));
        for (i, (out, (x, c))) in out.iter_mut().zip(point.iter().zip(center)).enumerate() {
            let slope = match self.norm {
                Norm::L1 => sign(x - c),
                Norm::L2 if length > 0.0 => (x - c) / length,
                Norm::Squared => 2.0 * (x - c),
                Norm::Max if Some(i) == widest => sign(x - c),
                Norm::L2 | Norm::Max => 0.0,
            };
            *out += scale * slope;
        }
    }
}

#[inline(never)]
fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |most, (a, b)| (a - b).abs().max(most))
}
