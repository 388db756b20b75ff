//! Where a record holds the metric that its agent uses in the next round.

use crate::metric::{Metric, triangle_len};
use crate::record::Sent;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MetricForm {
    None,
    Diagonal,
    Full,
}

impl MetricForm {
    pub(crate) const fn name(self) -> &'static str {
        match self {
            MetricForm::None => "none",
            MetricForm::Diagonal => "diagonal",
            MetricForm::Full => "full",
        }
    }

    /// Returns how many numbers its factor has.
    pub(crate) fn len(self, dimension: usize) -> usize {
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
    pub form: MetricForm,
    pub dimension: usize,
}

impl MetricField {
    /// Returns the metric that a record holds.
    pub(crate) fn metric_in<'a>(&self, record: &'a [f64]) -> Metric<'a> {
        let factor = self.factor.within(record);
        match self.form {
            MetricForm::None => Metric::Euclidean { dimension: self.dimension },
            MetricForm::Diagonal => Metric::Diagonal(factor),
            MetricForm::Full => Metric::Full { rows: factor, dimension: self.dimension },
        }
    }

    /// Lists where the factor's diagonal entries are, if it has any.
    pub(crate) fn diagonal(self) -> impl Iterator<Item = usize> {
        (1..=self.dimension).filter_map(move |size| self.form.len(size).checked_sub(1))
    }
}
