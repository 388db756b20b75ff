//! Two samples along one random direction `Δ`, at `a` and `b` times the probe radius `c`:
//!
//! `d = (f(x + acΔ) − f(x + bcΔ)) Δ* / ((a − b)c)`
//!
//! Wang, Zhao, Hong and Zamani (2018). With a control variate `g`, `d = g + (slope − g·Δ) Δ*`.

use multiversion::multiversion;
use zoswarm_document::keys::Entry;

use super::{Directions, Estimator, Probe, ReadEstimator};
use crate::gradient::oracle::Oracle;
use crate::objective::SampleError;
use crate::vector;

pub const TWO_SIDED: Entry<ReadEstimator> = Entry {
    name: "two-sided",
    help: "A sample on each side, along a random direction",
    keys: &[],
    read: |_| Ok(Box::new(Directional { ahead: 1.0, behind: -1.0 })),
};

pub const RIGHT_SIDED: Entry<ReadEstimator> = Entry {
    name: "right-sided",
    help: "A sample ahead and one at the point",
    keys: &[],
    read: |_| Ok(Box::new(Directional { ahead: 1.0, behind: 0.0 })),
};

pub const LEFT_SIDED: Entry<ReadEstimator> = Entry {
    name: "left-sided",
    help: "A sample at the point and one behind",
    keys: &[],
    read: |_| Ok(Box::new(Directional { ahead: 0.0, behind: -1.0 })),
};

struct Directional {
    ahead: f64,
    behind: f64,
}

impl Estimator for Directional {
    fn estimate(&self, oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError> {
        estimate(self, oracle, probe, out)
    }

    fn samples(&self, _dimension: usize) -> u64 {
        2
    }

    fn directions(&self) -> Directions {
        Directions::Dithered { is_one_sided: self.ahead != -self.behind }
    }
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn estimate(sides: &Directional, oracle: &mut Oracle, probe: Probe, out: &mut [f64]) -> Result<(), SampleError> {
    let Probe { radius, center, dither, direction, expected } = probe;
    dither.draw(&mut oracle.state.directions, direction, out);
    oracle.flatten(direction);
    oracle.flatten(out);
    let ahead = sides.ahead * radius;
    let behind = sides.behind * radius;
    let rise = oracle.sample(center, ahead, direction)? - oracle.sample(center, behind, direction)?;
    let slope = rise * (1.0 / (ahead - behind));
    match expected {
        None => vector::scale(out, slope),
        Some(expected) => {
            let innovation = slope - vector::dot(direction, expected);
            vector::update(out, expected, |dual, expected| expected + innovation * dual);
        }
    }
    Ok(())
}
