//! Where a record holds the metric that its agent uses.

use crate::metric::{Metric, triangle_len};
use crate::record::{Field, Fields, Kept};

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
    pub factor: Kept<[f64]>,
    pub form: MetricForm,
    pub dimension: usize,
}

impl MetricField {
    pub fn new(fields: &mut Fields, form: MetricForm, dimension: usize) -> Self {
        MetricField { factor: fields.kept_block("metric in use", form.len(dimension)), form, dimension }
    }

    /// From the kept part of a record.
    pub fn within(self, kept: &[f64]) -> Metric<'_> {
        let factor = &kept[self.factor.place().range()];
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
