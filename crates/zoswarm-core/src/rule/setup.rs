//! What a built-in rule is made from, and what it tells observers of itself.

use zoswarm_document::{Field, Result};

use super::briefing::Briefing;
use super::definition::Rule;
use super::metric_field::MetricField;
use super::windows::Windows;
use crate::gain::Gain;
use crate::gradient::ControlVariate;
use crate::record::{Fields, Kept, Sent};

/// With fewer estimates than this for each entry of a full metric, learning it adds more noise than it is worth.
const ESTIMATES_FOR_ENTRY: f64 = 10.0;

pub(crate) type ReadRule = fn(&mut RuleSetup) -> Result<Box<dyn Rule>>;

pub(crate) struct RuleSetup<'a> {
    /// The `[algorithm]` table, which holds the entry's own keys.
    pub table: &'a Field<'a>,
    pub briefing: Briefing,
    pub dimension: usize,
    pub step: Gain,
    pub has_fixed_probe: bool,
    pub is_known_convex: bool,
    /// An objective changes with the round.
    pub is_varying: bool,
    /// The last round that the stop rules allow at one estimate a round.
    pub horizon: u64,
    pub fields: Fields,
    /// It starts as that of a user's rule, which suits any rule that uses only the public methods of an agent.
    pub profile: Profile,
    /// Estimates are along random directions in several dimensions. Only then can a control variate help.
    pub has_random_directions: bool,
    pub control_variate: Option<ControlVariate>,
    /// How many numbers from the start of a record a mixer must keep the sum of.
    pub conserved_len: usize,
}

impl RuleSetup<'_> {
    /// Whether a self-tuning run is too short to learn how the coordinates are correlated.
    pub fn has_few_estimates(&self) -> bool {
        let estimates = self.horizon as f64 * self.briefing.agents as f64;
        self.step == Gain::Auto && estimates < ESTIMATES_FOR_ENTRY * (self.dimension as f64 + 2.0).powi(2)
    }

    /// Declares the control variate, if it is wanted and not yet declared.
    pub fn add_control_variate(&mut self, by_default: bool) -> Result<()> {
        if self.control_variate.is_none() && self.wants_control_variate(by_default)? {
            self.keep_mean_estimate(true)?;
        }
        Ok(())
    }

    /// Declares the mean of earlier estimates, whether or not it is to serve as a control variate.
    pub fn keep_mean_estimate(&mut self, by_default: bool) -> Result<()> {
        let is_used = self.wants_control_variate(by_default)?;
        self.control_variate = Some(ControlVariate::new(&mut self.fields, self.dimension, is_used));
        Ok(())
    }

    fn wants_control_variate(&self, by_default: bool) -> Result<bool> {
        Ok(self.table.or("control_variate", by_default, Field::flag)? && self.has_random_directions)
    }

    /// Declares a sent vector that is mixed as the state is. No other sent field may come before it.
    pub fn conserved_vector(&mut self, name: &str) -> Sent<[f64]> {
        assert_eq!(self.conserved_len, self.fields.sent_len(), "conserved fields come first");
        let field = self.fields.sent_padded(name);
        self.conserved_len = self.fields.sent_len();
        field
    }
}

pub struct Profile {
    /// The name of its mixing.
    pub mixing: &'static str,
    pub dynamics: Dynamics,
    pub steps: Steps,
    /// How many neighbours may lie, if the mixing is robust.
    pub liars: Option<usize>,
    /// The field that holds a step that tunes itself.
    pub(crate) tuned_step: Option<Kept<f64>>,
    /// The field that holds its metric.
    pub(crate) metric: Option<MetricField>,
    /// Each round's plan then has its phase.
    pub(crate) windows: Option<Windows>,
}

/// How mixing moves the states. `check`, the mixing rate and the trace go by it.
#[derive(Clone, Copy, PartialEq)]
pub enum Dynamics {
    /// To exactly the weighted mean of the inbox, which needs balanced weights.
    WeightedMean,
    PushSum,
    /// In some other way that needs balanced weights. No mixing rate is known.
    Other,
}

/// What is known of a rule's steps.
#[derive(Clone, Copy, PartialEq)]
pub enum Steps {
    /// Nothing. It may take any samples, and choose its own step.
    Own,
    /// It takes one estimate a round, and steps along it by `algorithm.step`.
    AlongEstimate,
    /// The same along a tracker of the mean estimate, so without noise the step need not shrink.
    AlongTracker,
}
