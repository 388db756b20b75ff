//! What a built-in rule is made from, before a run.

use std::sync::Arc;

use zoswarm_document::{Field, Result};

use super::briefing::Briefing;
use super::definition::Rule;
use super::profile::Profile;
use super::tracked_sum::TrackedSum;
use crate::coupling::Couplings;
use crate::gain::Gain;
use crate::gradient::ControlVariate;
use crate::record::{Fields, Sent};
use crate::tuning::TUNING;
use crate::vector::Vector;

pub(crate) type ReadRule = fn(&mut RuleSetup) -> Result<Box<dyn Rule>>;

pub(crate) struct RuleSetup<'a> {
    /// This is the `[algorithm]` table, which also holds the keys of the chosen rule, mixer and estimator.
    pub table: &'a Field<'a>,
    pub briefing: Briefing,
    pub dimension: usize,
    /// They are there if each agent has a variable of its own.
    pub couplings: Option<Arc<Couplings>>,
    pub step: Gain,
    /// The scenario says where to start.
    pub has_start: bool,
    pub has_fixed_probe: bool,
    pub is_known_convex: bool,
    /// A set is known only by a user's projection.
    pub has_supplied_set: bool,
    /// An objective changes with the round.
    pub is_varying: bool,
    /// The stop rules allow this many rounds, at one estimate a round.
    pub horizon: u64,
    pub fields: Fields,
    /// It starts as that of a user's rule, which suits any rule that uses only the public methods of an agent.
    pub profile: Profile,
    /// Estimates are along random directions in several dimensions. Only then can a control variate help.
    pub has_random_directions: bool,
    pub control_variate: Option<ControlVariate>,
    pub tracked_sum: Option<TrackedSum>,
    /// A mixer must keep the swarm's sum of this many numbers, from the start of a record.
    pub conserved_len: usize,
}

impl RuleSetup<'_> {
    /// Says whether a self-tuning run is too short to learn how the coordinates are correlated.
    pub(crate) fn has_few_estimates(&self) -> bool {
        let estimates = self.horizon as f64 * self.briefing.agents as f64;
        self.step == Gain::Auto && estimates < TUNING.estimates_for_entry * (self.dimension as f64 + 2.0).powi(2)
    }

    /// Declares the control variate, if it is wanted and not yet declared.
    pub(crate) fn add_control_variate(&mut self, by_default: bool) -> Result<()> {
        if self.control_variate.is_none() && self.wants_control_variate(by_default)? {
            self.keep_mean_estimate(true)?;
        }
        Ok(())
    }

    /// Declares the mean of earlier estimates, whether or not it is to serve as a control variate.
    pub(crate) fn keep_mean_estimate(&mut self, by_default: bool) -> Result<()> {
        let is_used = self.wants_control_variate(by_default)?;
        let tunes_step = self.step == Gain::Auto;
        self.control_variate = Some(ControlVariate::new(&mut self.fields, self.dimension, is_used, tunes_step));
        Ok(())
    }

    fn wants_control_variate(&self, by_default: bool) -> Result<bool> {
        Ok(self.table.or("control_variate", by_default, Field::flag)? && self.has_random_directions)
    }

    /// Has the swarm's sum of a `tracker` kept right when agents leave.
    pub(crate) fn keep_sum_of(&mut self, tracker: Sent<Vector>) {
        self.tracked_sum = self.briefing.expects_leavers.then(|| TrackedSum::new(&mut self.fields, tracker));
    }

    /// Declares a sent vector whose sum mixing must keep, as it does the state's. It panics if any other sort of sent
    /// field was declared before.
    pub(crate) fn conserved_vector(&mut self, name: &str) -> Sent<Vector> {
        assert_eq!(self.conserved_len, self.fields.sent_len(), "conserved fields come first");
        let field = self.fields.builtin_sent_vector(name);
        self.conserved_len = self.fields.sent_len();
        field
    }
}
