//! Runs an estimator on a formula without noise, for the unit tests.

use std::sync::Arc;

use super::interface::{Estimator, Probe};
use crate::gradient::dither::Dither;
use crate::gradient::oracle::{Oracle, OracleState};
use crate::gradient::sampler::{Frame, Sampler};
use crate::local::LocalProblem;
use crate::metric::Metric;
use crate::noise::Noise;
use crate::objective::formula::Formula;
use crate::objective::{Objective, Part, Term};
use crate::plan::RoundSettings;
use crate::set::Set;
use crate::vector::Vector;

/// The radius is wide, so that the curvature shows wherever an estimator does not cancel it.
pub(super) const RADIUS: f64 = 0.5;

#[derive(Default)]
pub(super) struct Trial<'a> {
    pub formula: &'a str,
    pub point: &'a [f64],
    pub expected: Option<&'a [f64]>,
    pub metric: Option<Metric<'a>>,
}

impl Trial<'_> {
    /// Returns `count` estimates, and checks that each took as many samples as the estimator says.
    pub(crate) fn estimates(&self, estimator: &dyn Estimator, count: usize) -> Vec<Vector> {
        let dimension = self.point.len();
        let formula = Formula::compile(self.formula, dimension, &[], Vec::new(), 1).ok().unwrap();
        let part = Part { term: Arc::new(Term::Formula(formula)), row: 0 };
        let local = LocalProblem {
            usage: Default::default(),
            is_founder: true,
            neighbours: Arc::default(),
            objective: Objective { parts: [part].into(), units: None },
            set: Arc::new(Set::new(dimension, Vec::new(), false).unwrap()),
            noise_std: 0.0,
            confined: false,
        };
        let (settings, mut state) = (RoundSettings::default(), OracleState::default());
        let mut oracle =
            Oracle { local: &local, noise: &Noise::None, settings: &settings, agent: 0, state: &mut state };
        let mut sampler = match self.metric {
            Some(metric) => Sampler::in_frame(&mut oracle, self.point, Frame { metric, mean_estimate: &[] }, None),
            None => Sampler::around(&mut oracle, self.point),
        };
        let dither = Dither::sphere(dimension);
        let probe = || Probe { radius: RADIUS, dither: &dither, expected: self.expected };
        let estimates = (0..count).map(|_| estimator.estimate(&mut sampler, probe()).unwrap()).collect();
        assert_eq!(state.samples.len(), count * estimator.samples(dimension) as usize);
        estimates
    }
}
