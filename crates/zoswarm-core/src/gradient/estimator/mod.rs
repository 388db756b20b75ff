//! Estimators: how samples become a gradient estimate. Each is a file with an `ENTRY`.

mod coordinate;
mod directional;
mod subgradient;

use zoswarm_document::Field;
use zoswarm_document::keys::{Entry, Registry};

use super::dither::Dither;
use super::oracle::Oracle;
use crate::objective::SampleError;

pub static ESTIMATORS: Registry<ReadEstimator> = Registry(&[
    directional::TWO_SIDED,
    directional::RIGHT_SIDED,
    directional::LEFT_SIDED,
    coordinate::ENTRY,
    subgradient::ENTRY,
]);

pub const DEFAULT: &Entry<ReadEstimator> = &directional::TWO_SIDED;

/// Makes an estimator from the `[algorithm]` table, which holds the entry's own keys, and the dimension.
pub type ReadEstimator = fn(&Field, usize) -> zoswarm_document::Result<Box<dyn Estimator>>;

pub trait Estimator: Send + Sync {
    /// Writes the estimate less [`Probe::expected`] to all of `out`, with zeros in its padding. In a frame it is whitened.
    fn estimate(&self, oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError>;

    /// Exactly how many samples an estimate takes. Budgets rely on it.
    fn samples(&self, dimension: usize) -> u64;

    fn directions(&self) -> Directions;
}

/// Where an estimator looks. The probe's tuning, the control variate and `check` go by it.
#[derive(Clone, Copy, PartialEq)]
pub enum Directions {
    /// Those that the scenario's dither draws.
    Dithered {
        is_one_sided: bool,
    },
    Axes,
    /// It asks for a true subgradient.
    None,
}

/// Where to sample. All vectors are padded with zeros to one width.
pub struct Probe<'a> {
    /// No sample may be farther from `center` than this times a direction.
    pub radius: f64,
    pub center: &'a [f64],
    pub dither: &'a Dither,
    /// For the estimator to fill. [`Oracle::aim`] must see a direction before a sample is taken along it.
    pub direction: &'a mut [f64],
    /// The control variate, which only dithered estimators get: the mean of earlier estimates.
    pub expected: Option<&'a [f64]>,
}
