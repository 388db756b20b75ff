//! What an estimator must provide, and what it is given.

use zoswarm_document::Field;

use crate::gradient::dither::Dither;
use crate::gradient::sampler::Sampler;
use crate::objective::SampleError;
use crate::vector::Vector;

/// Makes an estimator from the `[algorithm]` table, which holds any keys of its own.
pub(crate) type ReadEstimator = fn(&Field) -> zoswarm_document::Result<Box<dyn Estimator>>;

pub(crate) trait Estimator: Send + Sync {
    /// Estimates the gradient at the sampler's centre, less [`Probe::expected`] if that is given.
    ///
    /// Each direction must pass through [`Sampler::aim`] before a sample is taken along it. The same code then works
    /// in any metric. It fails if a sample does.
    fn estimate(&self, sampler: &mut Sampler, probe: Probe) -> Result<Vector, SampleError>;

    /// Returns exactly how many samples an estimate takes. Budgets rely on it.
    fn samples(&self, dimension: usize) -> u64;

    fn directions(&self) -> Directions;
}

/// Says where an estimator looks. The probe's tuning, the control variate and `check` go by it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Directions {
    /// It samples along directions that the scenario's dither draws.
    Dithered { is_one_sided: bool },
    /// It samples along each axis.
    Axes,
    /// It asks for a true subgradient.
    None,
}

/// The settings for one estimate.
pub(crate) struct Probe<'a> {
    /// No sample may be farther from the centre than this times a direction.
    pub radius: f64,
    pub dither: &'a Dither,
    /// This is the control variate, the mean of earlier estimates. Only dithered estimators get one.
    pub expected: Option<&'a [f64]>,
}
