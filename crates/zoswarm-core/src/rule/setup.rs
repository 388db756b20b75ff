//! What a built-in rule is made from, and what it tells observers of itself.

use zoswarm_document::{Field, Result};

use super::definition::Rule;
use crate::gain::Gain;
use crate::gradient::ControlVariate;
use crate::network::Network;
use crate::record::{Fields, Kept};

pub(crate) type ReadRule = fn(&mut RuleSetup) -> Result<Box<dyn Rule>>;

pub(crate) struct RuleSetup<'a> {
    /// The `[algorithm]` table, which holds the entry's own keys.
    pub table: &'a Field<'a>,
    pub network: &'a Network,
    pub dimension: usize,
    pub step: Gain,
    /// The last round that the stop rules allow at one estimate a round.
    pub horizon: u64,
    pub fields: Fields,
    /// It starts as that of a user's rule, which suits any rule that uses only the public methods of an agent.
    pub profile: Profile,
    /// Whether a control variate can help: estimates are along random directions, in several dimensions.
    pub can_use_control_variate: bool,
    pub control_variate: Option<ControlVariate>,
}

impl RuleSetup<'_> {
    /// Declares the control variate, if it is wanted and not yet declared.
    pub fn add_control_variate(&mut self, by_default: bool) -> Result<()> {
        let is_wanted = self.table.or("control_variate", by_default, Field::flag)?;
        if is_wanted && self.can_use_control_variate && self.control_variate.is_none() {
            self.control_variate = Some(ControlVariate::new(&mut self.fields, self.dimension));
        }
        Ok(())
    }
}

pub struct Profile {
    /// The name of its mixing.
    pub mixing: &'static str,
    pub dynamics: Dynamics,
    pub steps: Steps,
    /// The field that holds a step that tunes itself.
    pub(crate) tuned_step: Option<Kept<f64>>,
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
