//! The baseline of Ram, Nedić and Veeravalli (2010): a true subgradient, with noise on each coordinate.

use zoswarm_document::keys::Entry;

use super::{Directions, Estimator, Probe, ReadEstimator};
use crate::gradient::oracle::Oracle;
use crate::objective::SampleError;

pub const ENTRY: Entry<ReadEstimator> = Entry {
    name: "subgradient",
    help: "A true subgradient with noise; not for black boxes",
    keys: &[],
    read: |_, _| Ok(Box::new(Subgradient)),
};

struct Subgradient;

impl Estimator for Subgradient {
    fn estimate(&self, oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError> {
        oracle.subgradient(probe.center, out)
    }

    fn samples(&self, _dimension: usize) -> u64 {
        1
    }

    fn directions(&self) -> Directions {
        Directions::None
    }
}
