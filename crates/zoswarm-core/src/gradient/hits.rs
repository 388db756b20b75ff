//! Sorts the samples of one estimate into hits and misses, for a rule that can back out of where they miss.
//!
//! A sample misses if a black box asks to skip it, or if its value is a penalty: a huge number that stands for "no
//! value here". Any other sample is a hit.

use crate::objective::SampleError;
use crate::vector::{Arithmetic, Vector};

pub(crate) struct Hits {
    /// A sample of at least this value is a miss.
    pub(super) penalty: f64,
    pub count: u32,
    pub misses: u32,
    /// This is the least value of a hit, or infinity if there is none.
    pub lowest: f64,
    pub lowest_point: Vector,
    highest: f64,
    sum_of_points: Vector,
    /// This says why the first skipped sample was skipped.
    pub(super) failure: Option<SampleError>,
}

impl Hits {
    pub(crate) fn new(dimension: usize, penalty: f64) -> Self {
        Hits {
            penalty,
            count: 0,
            misses: 0,
            lowest: f64::INFINITY,
            lowest_point: Vector::zeros(dimension),
            highest: f64::NEG_INFINITY,
            sum_of_points: Vector::zeros(dimension),
            failure: None,
        }
    }

    pub(super) fn add(&mut self, point: &[f64], value: f64) {
        self.count += 1;
        if value < self.lowest {
            self.lowest_point.assign(point);
        }
        self.sum_of_points += point;
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
    }

    /// Returns the mean of the points that were hit, of which there must be one.
    pub(crate) fn mean_point(&self) -> Vector {
        &self.sum_of_points / f64::from(self.count)
    }

    /// Returns the middle of the values' range.
    pub(crate) fn middle(&self) -> f64 {
        0.5 * (self.lowest + self.highest)
    }

    /// Says whether several samples all gave the very same value.
    pub(crate) fn are_flat(&self) -> bool {
        self.misses == 0 && self.count > 1 && self.lowest == self.highest
    }
}
