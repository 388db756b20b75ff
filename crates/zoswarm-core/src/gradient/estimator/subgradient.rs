//! A true subgradient, with noise on each coordinate. It is the baseline of Ram, Nedić and Veeravalli (2010).

use zoswarm_document::keys::Entry;

use super::interface::{Directions, Estimator, Probe, ReadEstimator};
use crate::gradient::sampler::Sampler;
use crate::objective::SampleError;
use crate::vector::Vector;

pub(super) const ENTRY: Entry<ReadEstimator> = Entry {
    name: "subgradient",
    help: "A true subgradient with noise; a black box must supply its own",
    keys: &[],
    read: |_| Ok(Box::new(Subgradient)),
};

struct Subgradient;

impl Estimator for Subgradient {
    fn estimate(&self, sampler: &mut Sampler, _probe: Probe) -> Result<Vector, SampleError> {
        sampler.subgradient()
    }

    fn samples(&self, _dimension: usize) -> u64 {
        1
    }

    fn directions(&self) -> Directions {
        Directions::None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gradient::estimator::testing::Trial;

    #[test]
    fn it_is_the_slope_beside_a_kink_and_zero_on_it() {
        let trial = Trial { formula: "sum(abs(x))", point: &[-0.1, 0.0, 7.0], ..Trial::default() };
        assert_eq!(*trial.estimates(&Subgradient, 1)[0], [-1.0, 0.0, 1.0]);
    }
}
