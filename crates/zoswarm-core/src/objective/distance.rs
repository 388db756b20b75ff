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
    pub(crate) fn value(&self, row: usize, point: &[f64]) -> f64 {
        self.value_by(self.norm, row, point)
    }

    /// The values at two points for each of `rows`. Choosing the norm outside the loop keeps the loop in vector registers.
    #[inline(always)]
    pub(crate) fn values<const WIDTH: usize>(
        &self,
        rows: &[usize],
        points: impl Fn(usize) -> [[f64; WIDTH]; 2],
        out: &mut [[f64; 2]],
    ) {
        match self.norm {
            Norm::L1 => self.values_by(Norm::L1, rows, points, out),
            Norm::L2 => self.values_by(Norm::L2, rows, points, out),
            Norm::Max => self.values_by(Norm::Max, rows, points, out),
            Norm::Squared => self.values_by(Norm::Squared, rows, points, out),
        }
    }

    #[inline(always)]
    fn values_by<const WIDTH: usize>(
        &self,
        norm: Norm,
        rows: &[usize],
        points: impl Fn(usize) -> [[f64; WIDTH]; 2],
        out: &mut [[f64; 2]],
    ) {
        for (index, (&row, out)) in rows.iter().zip(out).enumerate() {
            let [first, second] = points(index);
            *out = [self.value_by(norm, row, &first), self.value_by(norm, row, &second)];
        }
    }

    #[inline(always)]
    fn value_by(&self, norm: Norm, row: usize, point: &[f64]) -> f64 {
        let center = &self.centers.padded_row(row)[..point.len()];
        let distance = match norm {
            Norm::L1 => vector::sum_pairs(point, center, |x, c| (x - c).abs()),
            Norm::L2 => vector::distance(point, center),
            Norm::Squared => vector::squared_distance(point, center),
            Norm::Max => point.iter().zip(center).fold(0.0, |most, (x, c)| (x - c).abs().max(most)),
        };
        self.scales.padded_row(row)[0] * distance
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], out: &mut [f64]) {
        let (center, scale) = (self.centers.padded_row(row), self.scales.row(row)[0]);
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
