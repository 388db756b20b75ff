//! Two samples along one random direction `Δ`, at the distances `ahead` and `behind`:
//!
//! `slope = (f(x + ahead Δ) − f(x + behind Δ)) / (ahead − behind)`, and the estimate is `d = slope × Δ*`
//!
//! `Δ*` is the direction's dual, which the dither gives. The three estimators of Wang, Zhao, Hong and Zamani (2018)
//! differ only in those distances, which are `c` and `−c`, `c` and 0, or 0 and `−c` for the probe radius `c`. With a
//! control variate `g`, the estimate is `d = g + (slope − g·Δ) Δ*`.

use zoswarm_document::keys::Entry;

use super::interface::{Directions, Estimator, Probe, ReadEstimator};
use crate::gradient::control_variate::is_refuted;
use crate::gradient::sampler::Sampler;
use crate::objective::SampleError;
use crate::vector::Vector;

pub(super) const TWO_SIDED: Entry<ReadEstimator> = Entry {
    name: "two-sided",
    help: "A sample on each side, along a random direction",
    keys: &[],
    read: |_| Ok(Box::new(BOTH_SIDES)),
};

pub(super) const RIGHT_SIDED: Entry<ReadEstimator> = Entry {
    name: "right-sided",
    help: "A sample ahead and one at the point",
    keys: &[],
    read: |_| Ok(Box::new(RIGHT_SIDE)),
};

pub(super) const LEFT_SIDED: Entry<ReadEstimator> = Entry {
    name: "left-sided",
    help: "A sample at the point and one behind",
    keys: &[],
    read: |_| Ok(Box::new(LEFT_SIDE)),
};

const BOTH_SIDES: Directional = Directional { ahead: 1.0, behind: -1.0 };
const RIGHT_SIDE: Directional = Directional { ahead: 1.0, behind: 0.0 };
const LEFT_SIDE: Directional = Directional { ahead: 0.0, behind: -1.0 };

/// The two distances, in probe radii.
struct Directional {
    ahead: f64,
    behind: f64,
}

impl Estimator for Directional {
    fn estimate(&self, sampler: &mut Sampler, probe: Probe) -> Result<Vector, SampleError> {
        let drawn = probe.dither.draw(&mut sampler.oracle.state.directions);
        let mut dual = probe.dither.dual(&drawn);
        sampler.flatten(&mut dual);
        let direction = sampler.aim(drawn);

        let ahead = self.ahead * probe.radius;
        let behind = self.behind * probe.radius;
        let rise = sampler.rise(ahead, behind, &direction)?;
        let mut slope = rise * (1.0 / (ahead - behind));
        if let Some(expected) = probe.expected {
            let predicted = direction.dot(expected);
            sampler.oracle.state.was_mean_refuted = is_refuted(predicted, slope);
            slope -= predicted;
        }
        Ok(slope * dual)
    }

    fn samples(&self, _dimension: usize) -> u64 {
        2
    }

    fn directions(&self) -> Directions {
        Directions::Dithered { is_one_sided: self.ahead != -self.behind }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gradient::estimator::testing::{RADIUS, Trial};
    use crate::vector::Arithmetic;

    #[test]
    fn on_a_parabola_only_one_sided_differences_are_off_by_the_radius() {
        let trial = Trial { formula: "x1^2", point: &[3.0], ..Trial::default() };
        for (estimator, error) in [(BOTH_SIDES, 0.0), (RIGHT_SIDE, RADIUS), (LEFT_SIDE, RADIUS)] {
            for estimate in trial.estimates(&estimator, 10) {
                assert!(((estimate[0] - 6.0).abs() - error).abs() < 1e-13, "{estimate:?}");
            }
        }
    }

    #[test]
    fn the_mean_estimate_of_a_quadratic_is_its_gradient() {
        const COUNT: usize = 40_000;
        let trial = Trial { formula: "x1^2 + x1*x2 - 3*x3", point: &[1.0, -1.0, 5.0], ..Trial::default() };
        for estimator in [BOTH_SIDES, RIGHT_SIDE, LEFT_SIDE] {
            let sum = trial.estimates(&estimator, COUNT).into_iter().fold(Vector::zeros(3), |sum, next| sum + next);
            assert!((sum / COUNT as f64).distance(&[1.0, 1.0, -3.0]) < 0.06);
        }
    }

    #[test]
    fn a_control_variate_that_is_the_gradient_leaves_nothing_to_find() {
        let expected = Some(&[2.0, -3.0][..]);
        let trial = Trial { formula: "x1^2 - 3*x2", point: &[1.0, 0.0], expected, ..Trial::default() };
        for difference in trial.estimates(&BOTH_SIDES, 10) {
            assert!(difference.norm() < 1e-13);
        }
    }
}
