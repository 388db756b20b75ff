//! What a rule tells observers of itself. `check`, the verdict and the trace go by it.

use super::epochs::Epochs;
use super::metric_field::MetricField;
use crate::record::Kept;

pub struct Profile {
    /// This is the name of the rule's mixing.
    pub mixing: &'static str,
    pub dynamics: Dynamics,
    pub(crate) steps: Steps,
    /// If the mixing is robust, it defends against this many lying neighbours.
    pub(crate) liars: Option<usize>,
    /// If the step tunes itself, this field holds it.
    pub(crate) tuned_step: Option<Kept<f64>>,
    /// If the rule has a metric, this field holds it.
    pub(crate) metric: Option<MetricField>,
    /// If the rule has epochs, each round's plan says where in them it lies.
    pub(crate) epochs: Option<Epochs>,
}

/// Says how mixing moves the states.
#[derive(Clone, Copy, PartialEq)]
pub enum Dynamics {
    /// A state becomes exactly the weighted mean of the inbox, which needs balanced weights. A trace then leaves out
    /// the mixed state, and its reader works that out again.
    WeightedMean,
    /// States are mixed by push-sum, which does not need balanced weights.
    PushSum,
    /// States are mixed in some other way that needs balanced weights. No mixing rate is known for it.
    Other,
}

/// Says what is known of a rule's steps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Steps {
    /// Nothing is known. The rule may take any samples, and choose its own step.
    Own,
    /// It takes one estimate a round, and steps along that by `algorithm.step`.
    AlongEstimate,
    /// It does the same along a tracker of the mean estimate, so without noise the step need not shrink.
    AlongTracker,
}
