//! The distance from a centre, `f(x) = scale × ‖x − centre‖`, in one of four norms.

use crate::vector::{Arithmetic, Rows, Vector, sign};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Norm {
    L1,
    L2,
    Max,
    /// This is the square of the Euclidean norm.
    Squared,
}

pub struct Distance {
    pub centers: Rows,
    /// Each row is one number, which is never negative.
    pub scales: Rows,
    pub norm: Norm,
}

impl Distance {
    pub(super) fn value(&self, row: usize, point: &[f64]) -> f64 {
        let center = self.centers.row(row);
        let distance = match self.norm {
            Norm::L1 => point.sum_pairs(center, |x, c| (x - c).abs()),
            Norm::L2 => point.distance(center),
            Norm::Squared => point.squared_distance(center),
            Norm::Max => point.iter().zip(center).fold(0.0, |largest, (x, c)| (x - c).abs().max(largest)),
        };
        self.scales.row(row)[0] * distance
    }

    pub(super) fn add_subgradient(&self, row: usize, point: &[f64], sum: &mut [f64]) {
        let offset = Vector::difference(point, self.centers.row(row));
        let scale = self.scales.row(row)[0];
        let length = offset.norm();
        let widest = (0..offset.len()).max_by(|&i, &j| offset[i].abs().total_cmp(&offset[j].abs()));
        for i in 0..offset.len() {
            let slope = match self.norm {
                Norm::L1 => sign(offset[i]),
                Norm::L2 if length > 0.0 => offset[i] / length,
                Norm::Squared => 2.0 * offset[i],
                Norm::Max if Some(i) == widest => sign(offset[i]),
                Norm::L2 | Norm::Max => 0.0,
            };
            sum[i] += scale * slope;
        }
    }
}
