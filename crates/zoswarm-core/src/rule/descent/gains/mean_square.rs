//! A running mean of squares that follows a collapse of their scale, as after a steep start.

use bytemuck::{Pod, Zeroable};

use crate::tuning::TUNING;

/// A second, quicker mean is kept beside the first. At this rate it is of about the last two squares.
const QUICK_RATE: f64 = 0.6;
/// This floor keeps the mean within the range of a float.
const LEAST: f64 = 1e-260;

/// Mixing two of these gives a mean of both agents' squares.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct MeanSquare {
    mean: f64,
    recent: f64,
}

impl MeanSquare {
    /// Returns the mean, or `None` while all squares have been zero.
    pub(crate) fn get(&self) -> Option<f64> {
        (self.mean > 0.0).then_some(self.mean)
    }

    pub(crate) fn add(&mut self, square: f64, rate: f64) {
        if self.mean == 0.0 {
            *self = MeanSquare { mean: square, recent: square };
            return;
        }
        self.recent += QUICK_RATE * (square - self.recent);
        // Beside the quicker mean the first is never an outlier, which chance seldom makes it.
        let largest = TUNING.outlier * TUNING.outlier * self.recent;
        self.mean = (self.mean + rate * (square - self.mean)).min(largest).max(LEAST);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_mean_still_follows_a_collapse() {
        let mut squares = MeanSquare::zeroed();
        assert_eq!(squares.get(), None);
        squares.add(1e6, 0.001);
        squares.add(0.0, 0.001);
        assert_eq!(squares.get(), Some(0.999e6));
        for _ in 0..30 {
            squares.add(1.0, 0.001);
        }
        assert!(squares.get().unwrap() < 20.0);
    }
}
