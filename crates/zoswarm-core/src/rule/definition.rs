//! The trait that every rule implements, built in or a user's.

use crate::agent::{Agent, RuleError};

/// What each agent does in a round.
///
/// One value serves all agents, on several threads at once. All that changes must be in the agents' fields: then a
/// run has the same bits on every engine, and can be resumed.
pub trait Rule: Send + Sync {
    /// Is called once for each agent before the first round, with its state at the starting point and an empty inbox.
    ///
    /// # Errors
    ///
    /// An error ends the run before its first round.
    fn start(&self, _agent: &mut Agent) -> Result<(), RuleError> {
        Ok(())
    }

    /// Is called before the round's exchange for each agent that is up, with an empty inbox, if the rule has declared
    /// an [outbox](crate::record::Fields::outbox). It may change or cancel each draft in [`Agent::outbox`].
    ///
    /// # Errors
    ///
    /// An error ends the run, which keeps the round before. If the error is that of a sample which the oracle lets a
    /// run skip, the agent sends nothing and stays as it was in this round, and the run goes on.
    fn send(&self, _agent: &mut Agent) -> Result<(), RuleError> {
        Ok(())
    }

    /// Is called once for each agent that is up, in each round. A field that it does not set keeps its value.
    ///
    /// # Errors
    ///
    /// An error ends the run, which keeps the round before. If the error is that of a sample which the oracle lets a
    /// run skip, the run goes on. The agent then only mixes its sent fields or, if the rule has an outbox, keeps what
    /// the rule has set so far.
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError>;

    /// Lists what the rule needs of a problem in order to converge. A run warns of each that is not met.
    fn needs(&self) -> Vec<Need> {
        vec![Need::BalancedWeights]
    }

    /// Says how many numbers a message would take on a wire, if not all of the sent fields: the rule may ignore its
    /// neighbours' states, or send a sparse vector. It is used only for counting.
    fn numbers_sent(&self, _dimension: usize) -> Option<usize> {
        None
    }
}

/// A condition under which a rule converges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// The weights are doubly stochastic in every round.
    BalancedWeights,
    /// The same messages arrive, with the same weights, in every round.
    FixedGraph,
    /// No objective has a kink.
    Smoothness,
    /// Each link has the same weight both ways, so the weights are balanced too.
    SymmetricWeights,
    /// All agents have the same set.
    CommonSet,
    /// Every message that is sent arrives in the same round. Links may still come and go.
    ReliableLinks,
}
