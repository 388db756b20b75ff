//! Where a record holds the metric that its agent uses in the next round.

use crate::metric::{Metric, triangle_len};
use crate::record::{Field, Sent};

/// A weight above this differs from 1 only by rounding.
const LEAST_FULL_WEIGHT: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MetricForm {
    None,
    Diagonal,
    Full,
}

impl MetricForm {
    pub const fn name(self) -> &'static str {
        match self {
            MetricForm::None => "none",
            MetricForm::Diagonal => "diagonal",
            MetricForm::Full => "full",
        }
    }

    /// How many numbers its factor has.
    pub fn len(self, dimension: usize) -> usize {
        match self {
            MetricForm::None => 0,
            MetricForm::Diagonal => dimension,
            MetricForm::Full => triangle_len(dimension),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct MetricField {
    pub factor: Sent<[f64]>,
    /// How far the agent trusts what it has learned: 1, or tiny. The factor is multiplied by it.
    pub weight: Sent<f64>,
    pub form: MetricForm,
    pub dimension: usize,
}

impl MetricField {
    /// The metric of a `record`. `room` is used if the factor must be divided by its weight.
    #[inline(always)]
    pub fn within<'a>(self, record: &'a [f64], room: &'a mut Vec<f64>) -> Metric<'a> {
        let mut factor = &record[self.factor.place().range()];
        let weight = record[self.weight.place().start];
        if weight < LEAST_FULL_WEIGHT {
            room.clear();
            room.extend(factor.iter().map(|entry| entry / weight));
            factor = room;
        }
        match self.form {
            MetricForm::None => Metric::Euclidean { dimension: self.dimension },
            MetricForm::Diagonal => Metric::Diagonal(factor),
            MetricForm::Full => Metric::Full { rows: factor, dimension: self.dimension },
        }
    }

    /// Where the factor's diagonal entries are, if it has any.
    pub fn diagonal(self) -> impl Iterator<Item = usize> {
        (1..=self.dimension).filter_map(move |size| self.form.len(size).checked_sub(1))
    }
}
