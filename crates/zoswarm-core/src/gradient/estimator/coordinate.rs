//! A central difference along each axis `eⱼ`, with the probe radius `c`:
//!
//! `dⱼ = (f(x + c eⱼ) − f(x − c eⱼ)) / 2c`
//!
//! This is the estimator of Kiefer and Wolfowitz (1952), taken in several dimensions.

use zoswarm_document::keys::Entry;

use super::interface::{Directions, Estimator, Probe, ReadEstimator};
use crate::gradient::sampler::Sampler;
use crate::objective::SampleError;
use crate::vector::Vector;

pub(super) const ENTRY: Entry<ReadEstimator> = Entry {
    name: "coordinate",
    help: "A central difference along each axis",
    keys: &[],
    read: |_| Ok(Box::new(Coordinate)),
};

struct Coordinate;

impl Estimator for Coordinate {
    fn estimate(&self, sampler: &mut Sampler, probe: Probe) -> Result<Vector, SampleError> {
        let dimension = sampler.dimension();
        let mut estimate = Vector::zeros(dimension);
        for j in 0..dimension {
            let axis = sampler.aim(Vector::axis(dimension, j));
            let rise = sampler.rise(probe.radius, -probe.radius, &axis)?;
            estimate[j] = rise / (2.0 * probe.radius);
        }
        Ok(estimate)
    }

    fn samples(&self, dimension: usize) -> u64 {
        2 * dimension as u64
    }

    fn directions(&self) -> Directions {
        Directions::Axes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gradient::estimator::testing::{RADIUS, Trial};
    use crate::metric::Metric;

    #[test]
    fn it_is_exact_on_a_quadratic_and_off_by_the_squared_radius_on_a_cubic() {
        let trial = Trial { formula: "x1^2 + 3*x1*x2 + x3*x3*x3", point: &[1.0, 2.0, 2.0], ..Trial::default() };
        assert_eq!(*trial.estimates(&Coordinate, 1)[0], [8.0, 3.0, 12.0 + RADIUS * RADIUS]);
    }

    #[test]
    fn in_a_metric_it_gives_the_whitened_gradient() {
        let metric = Some(Metric::Full { rows: &[2.0, 1.0, 4.0], dimension: 2 });
        let trial = Trial { formula: "6*x1 + 11*x2", point: &[1.0, 2.0], metric, ..Trial::default() };
        assert_eq!(*trial.estimates(&Coordinate, 1)[0], [3.0, 2.0]);
    }
}
