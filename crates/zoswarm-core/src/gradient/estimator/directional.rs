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
use crate::vector::{Width, for_width};

pub const TWO_SIDED: Entry<ReadEstimator> = Entry {
    name: "two-sided",
    help: "A sample on each side, along a random direction",
    keys: &[],
    read: |_, dimension| Ok(directional(1.0, -1.0, dimension)),
};

pub const RIGHT_SIDED: Entry<ReadEstimator> = Entry {
    name: "right-sided",
    help: "A sample ahead and one at the point",
    keys: &[],
    read: |_, dimension| Ok(directional(1.0, 0.0, dimension)),
};

pub const LEFT_SIDED: Entry<ReadEstimator> = Entry {
    name: "left-sided",
    help: "A sample at the point and one behind",
    keys: &[],
    read: |_, dimension| Ok(directional(0.0, -1.0, dimension)),
};

struct Directional<W> {
    ahead: f64,
    behind: f64,
    width: W,
}

fn directional(ahead: f64, behind: f64, dimension: usize) -> Box<dyn Estimator> {
    for_width!(dimension, |width| Box::new(Directional { ahead, behind, width }))
}

impl<W: Width> Estimator for Directional<W> {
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

#[multiversion(targets("x86_64+avx+avx2+bmi2"), attrs(inline(never)))]
fn estimate<W: Width>(
    sides: &Directional<W>,
    oracle: &mut Oracle,
    probe: Probe,
    out: &mut [f64],
) -> Result<(), SampleError> {
    let Probe { radius, center, dither, direction, expected } = probe;
    let width = sides.width;
    dither.draw(width, &mut oracle.state.directions, direction, out);
    oracle.aim(direction);
    oracle.flatten(out);
    let ahead = sides.ahead * radius;
    let behind = sides.behind * radius;
    let rise = oracle.sample(width, center, ahead, direction)? - oracle.sample(width, center, behind, direction)?;
    let mut slope = rise * (1.0 / (ahead - behind));
    if let Some(expected) = expected {
        slope -= width.dot(direction, expected);
    }
    width.scale(out, slope);
    Ok(())
}
