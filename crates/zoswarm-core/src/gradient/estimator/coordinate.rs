//! A central difference along each axis: `dⱼ = (f(x + c eⱼ) − f(x − c eⱼ)) / 2c`.

use zoswarm_document::keys::Entry;

use super::{Directions, Estimator, Probe, ReadEstimator};
use crate::gradient::oracle::Oracle;
use crate::objective::SampleError;
use crate::vector::AnyWidth;

pub const ENTRY: Entry<ReadEstimator> = Entry {
    name: "coordinate",
    help: "A central difference along each axis",
    keys: &[],
    read: |_, _| Ok(Box::new(Coordinate)),
};

struct Coordinate;

impl Estimator for Coordinate {
    fn estimate(&self, oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError> {
        let Probe { radius, center, direction, .. } = probe;
        let width = AnyWidth::for_len(center.len());
        out.fill(0.0);
        for (axis, slope) in out.iter_mut().enumerate().take(oracle.dimension) {
            direction.fill(0.0);
            direction[axis] = 1.0;
            oracle.aim(direction);
            let rise =
                oracle.sample(width, center, radius, direction)? - oracle.sample(width, center, -radius, direction)?;
            *slope = rise / (2.0 * radius);
        }
        Ok(())
    }

    fn samples(&self, dimension: usize) -> u64 {
        2 * dimension as u64
    }

    fn directions(&self) -> Directions {
        Directions::Axes
    }
}
