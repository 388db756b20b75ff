//! A running mean of squares that follows a collapse of their scale, as after a steep start.

use bytemuck::{Pod, Zeroable};

/// A second, quicker mean is kept beside the first. At this rate it is of about the last two squares.
const RECENT_RATE: f64 = 0.6;
/// The first mean is never more than this many times the second. Chance seldom opens such a gap. It is fitted to
/// exponential objectives.
const WIDEST_GAP: f64 = 10.0;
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
        self.recent += RECENT_RATE * (square - self.recent);
        self.mean = (self.mean + rate * (square - self.mean)).min(WIDEST_GAP * self.recent).max(LEAST);
    }
}
