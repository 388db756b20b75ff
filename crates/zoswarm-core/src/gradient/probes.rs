//! How the samples of one estimate went, for a rule that can back out of where they miss.

use crate::objective::SampleError;
use crate::vector::Width;

#[derive(Default)]
pub struct Probes {
    /// Samples that gave a value, and the sum of their points.
    pub hits: u32,
    pub sum_of_hits: Vec<f64>,
    pub lowest_point: Vec<f64>,
    pub misses: u32,
    /// Of the first miss that was a failure.
    pub(super) failure: Option<SampleError>,
    /// The least and the greatest value.
    range: [f64; 2],
}

impl Probes {
    pub(super) fn new(padded_len: usize) -> Self {
        Probes { sum_of_hits: vec![0.0; padded_len], lowest_point: vec![0.0; padded_len], ..Probes::default() }
    }

    #[inline(always)]
    pub(super) fn begin(&mut self, width: impl Width) {
        width.of_mut(&mut self.sum_of_hits).fill(Default::default());
        (self.hits, self.misses, self.failure) = (0, 0, None);
        self.range = [f64::INFINITY, f64::NEG_INFINITY];
    }

    #[inline(always)]
    pub(super) fn hit(&mut self, width: impl Width, point: &[f64], value: f64) {
        self.hits += 1;
        if value < self.lowest() {
            width.copy(&mut self.lowest_point, point);
        }
        width.add_scaled(&mut self.sum_of_hits, 1.0, point);
        self.range = [self.range[0].min(value), self.range[1].max(value)];
    }

    /// Infinite if no sample gave a value.
    pub fn lowest(&self) -> f64 {
        self.range[0]
    }

    /// The middle of the values' range.
    pub fn middle(&self) -> f64 {
        0.5 * (self.range[0] + self.range[1])
    }

    /// Whether several samples all gave the very same value.
    pub fn are_flat(&self) -> bool {
        self.misses == 0 && self.hits > 1 && self.range[0] == self.range[1]
    }
}
