//! One agent's own part of the problem, which no other agent knows.

use std::sync::Arc;

use crate::coupling::Usage;
use crate::objective::Objective;
use crate::set::Set;

#[derive(Clone)]
pub struct LocalProblem {
    pub objective: Objective,
    pub set: Arc<Set>,
    /// It is empty unless the agent has a variable of its own.
    pub usage: Usage,
    pub noise_std: f64,
    /// The objective may not be evaluated outside the set.
    pub confined: bool,
    /// The network can link it with these agents, which are in ascending order. A rule that never asks gets none.
    pub neighbours: Arc<[u32]>,
    /// It is among the first agents, who share any limits between them. One that joins later starts without a share.
    pub is_founder: bool,
}
