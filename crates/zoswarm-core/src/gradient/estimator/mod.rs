//! An estimator says where to sample an objective, and turns the samples into an estimate of its gradient.
//!
//! To add one, write a file with an `ENTRY` and an [`Estimator`], as `coordinate.rs` does, and list it below.

mod coordinate;
mod directional;
mod interface;
mod subgradient;
#[cfg(test)]
mod testing;

use interface::ReadEstimator;
pub(crate) use interface::{Directions, Estimator, Probe};
use zoswarm_document::keys::{Entry, Registry};

pub(crate) static ESTIMATORS: Registry<ReadEstimator> = Registry(&[
    directional::TWO_SIDED,
    directional::RIGHT_SIDED,
    directional::LEFT_SIDED,
    coordinate::ENTRY,
    subgradient::ENTRY,
]);

pub(crate) const DEFAULT: &Entry<ReadEstimator> = &directional::TWO_SIDED;
