//! What descent asks of its gains.

use crate::agent::{Agent, RuleError};
use crate::record::Record;
use crate::rule::descent::mixer::Mixer;

pub(crate) trait Gains: Send + Sync {
    /// Estimates the gradient at the agent's state, steps along it and projects. `is_last` says that no further local
    /// step follows in this round.
    ///
    /// If a black box asks to skip a sample, the agent only projects. Any other failure of a sample is an error. A
    /// state that is not finite is left so, since the projection would hide it.
    fn descend(&self, agent: &mut Agent, mixer: &dyn Mixer, is_last: bool) -> Result<(), RuleError>;

    /// Has `mixer` take in the round's messages.
    fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        mixer.mix(&mut agent.record, agent.inbox);
    }

    /// Gives the fields of the gains their first values.
    fn start(&self, _agent: &mut Agent) {}

    /// Is called in place of a step while the agent is crashed.
    fn while_crashed(&self, _record: &mut Record) {}
}
