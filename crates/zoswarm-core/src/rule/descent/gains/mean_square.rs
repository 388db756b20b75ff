//! A running mean of squares that follows a collapse of their scale, as after a steep start.

use bytemuck::{Pod, Zeroable};

/// A second mean is of about the last two squares.
const RECENT_RATE: f64 = 0.6;
/// The first is never more than this many times that. Fitted to exponential objectives; chance seldom opens such a gap.
const WIDEST_GAP: f64 = 10.0;
/// Keeps it within the range of a float.
const LEAST: f64 = 1e-260;

/// Mixing two of them gives one of both.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MeanSquare {
    mean: f64,
    recent: f64,
}

impl MeanSquare {
    /// `None` until a square was not zero.
    pub fn get(&self) -> Option<f64> {
        Some(self.mean).filter(|mean| *mean > 0.0)
    }

    pub fn add(&mut self, square: f64, rate: f64) {
        if self.mean == 0.0 {
            *self = MeanSquare { mean: square, recent: square };
            return;
        }
        self.recent += RECENT_RATE * (square - self.recent);
        self.mean = (self.mean + rate * (square - self.mean)).min(WIDEST_GAP * self.recent).max(LEAST);
    }
}
