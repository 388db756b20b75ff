//! What descent asks of its gains.

use crate::agent::{Agent, RuleError};
use crate::rule::descent::mixer::Mixer;
use crate::vector::Arithmetic;

pub(crate) trait Gains: Send + Sync {
    /// Estimates the gradient at the agent's state, steps along it and projects. `is_last` says that no further local
    /// step follows in this round.
    ///
    /// If a black box asks to skip a sample, the agent only projects. It fails if a sample fails in any other way,
    /// or if the step is not finite.
    fn descend(&self, agent: &mut Agent, mixer: &dyn Mixer, is_last: bool) -> Result<(), RuleError>;

    /// Has `mixer` take in the round's messages.
    fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        mixer.mix(&mut agent.record, agent.inbox);
    }

    /// Gives the fields of the gains their first values.
    fn start(&self, _agent: &mut Agent) {}
}

/// Fails if a step has left an infinity or a NaN among these `numbers`.
pub(crate) fn require_finite(numbers: &[f64]) -> Result<(), RuleError> {
    if numbers.all_finite() {
        return Ok(());
    }
    Err(RuleError::caused_by("its step is not finite: the gradient estimate or the gains are too large".into()))
}
