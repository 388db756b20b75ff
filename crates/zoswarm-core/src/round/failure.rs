//! Says why an agent could not finish a round.

use std::any::Any;

use serde::{Deserialize, Serialize};

use crate::agent::{Agent, ErrorKind, RuleError};
use crate::algorithm::Algorithm;
use crate::ids::AgentIds;
use crate::objective::Cause;
use crate::rule::Steps;
use crate::vector::Arithmetic;
use crate::words::panic_message;

/// No problem's own units put a point this far out.
const DIVERGED: f64 = 1e50;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub agent: usize,
    /// It is 0 if the agent failed to start.
    pub(crate) round: u64,
    /// This is the point of the sample that failed, or else the agent's state.
    pub(crate) point: Vec<f64>,
    pub(crate) cause: String,
    pub(crate) was_sending: bool,
}

impl Failure {
    pub(super) fn new(algorithm: &Algorithm, agent: &Agent, error: &RuleError) -> Box<Self> {
        let sampled = &agent.oracle.state.failed_at[..];
        let (point, hint) = match *error.0 {
            ErrorKind::Sample(Cause::NotFinite(_)) => (sampled, hint_for_non_finite(algorithm, agent, sampled)),
            ErrorKind::Sample(Cause::Fatal(_) | Cause::Skip(_) | Cause::Unanswered) => (sampled, ""),
            ErrorKind::Other(_) if algorithm.profile.steps == Steps::Own => (agent.previous, ""),
            ErrorKind::Other(_) => (&agent.notes.mixed[..], ""),
        };
        let mut point = point[..agent.dimension()].to_vec();
        if let Some(units) = &agent.oracle.local.objective.units {
            units.to_user(&mut point);
        }
        let cause = format!("{error}{hint}");
        Box::new(Failure { agent: agent.index(), round: agent.round(), point, cause, was_sending: false })
    }

    /// Keeps the earlier of this failure and `first`: one in `send` before one in a step, and then by agent. So the
    /// error of a run does not depend on timing.
    pub fn keep_if_first(self: Box<Self>, first: &mut Option<Box<Failure>>) {
        let order = |failure: &Failure| (!failure.was_sending, failure.agent);
        if first.as_ref().is_none_or(|first| order(&self) < order(first)) {
            *first = Some(self);
        }
    }

    pub fn describe(&self, ids: &AgentIds) -> String {
        const SHOWN: usize = 20;
        let mut point: Vec<String> = self.point.iter().take(SHOWN).map(|x| format!("{x:?}")).collect();
        if self.point.len() > SHOWN {
            point.push("…".into());
        }
        let when = if self.round == 0 { "0, its start,".to_owned() } else { self.round.to_string() };
        format!("agent {} failed in round {when} at point [{}]: {}", ids.name(self.agent), point.join(", "), self.cause)
    }
}

fn hint_for_non_finite(algorithm: &Algorithm, agent: &Agent, point: &[f64]) -> &'static str {
    let local = agent.oracle.local;
    let mut inside = point.to_vec();
    local.set.project(&mut inside);
    let has_diverged = point.max_abs() > DIVERGED;
    if has_diverged && algorithm.profile.steps == Steps::Own {
        "; the rule's steps diverge"
    } else if has_diverged && !algorithm.tunes_step() {
        "; the steps diverge, so lower algorithm.step or remove it"
    } else if local.confined || inside == point {
        ""
    } else {
        "; if it is defined only inside the constraints, set domain = \"constraint\""
    }
}

#[cold]
pub(super) fn of_panic(panic: &(dyn Any + Send)) -> RuleError {
    RuleError::caused_by(format!("it panicked: {}", panic_message(panic)))
}
