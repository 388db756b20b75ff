//! Linearised ADMM. With `L = Σⱼ c (x − xⱼ)` over the neighbours, and `φ` the sum of `L` over all rounds but the first:
//!
//! `x⁺ = P(x − (d(x) + L + φ) / (1/a + 2 Σⱼ c))`
//!
//! Ling, Shi, Wu and Ribeiro, "DLM: Decentralized Linearized Alternating Direction Method of Multipliers" (2015), with
//! `ρ = 1/a`. By default a link's penalty `c` is its weight over `2a`, which suits any units and any degree.

use zoswarm_document::keys::{Entry, Type, key};

use super::step_size::{NEEDS_OF_EXACT_RULES, StepSize, unless_skipped};
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> = Entry {
    name: "admm",
    help: "Linearised ADMM; exact with a constant step",
    keys: &[key("penalty", Type::Number, "On each link's disagreement; its weight over twice the step by default")],
    read,
};

struct Admm {
    x: Sent<Vector>,
    dual: Kept<Vector>,
    penalty: Option<f64>,
    step: StepSize,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let step = StepSize::new(setup, None)?;
    let penalty = setup.table.optional("penalty", zoswarm_document::Field::positive)?;
    Ok(Box::new(Admm { x: setup.fields.state(), dual: setup.fields.kept_vector("dual"), penalty, step }))
}

impl Rule for Admm {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        // Neighbours need the step for their first penalty.
        unless_skipped(self.step.next(agent, &agent.get(self.x)).map(drop))
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.get(self.x);
        let mut pull = Vector::zeros(x.len());
        let mut penalties = 0.0;
        for message in agent.inbox() {
            let penalty = self.penalty.unwrap_or(message.weight() / (2.0 * self.step.shared_with(agent, &message)?));
            pull += penalty * (&x - message.get(self.x));
            penalties += penalty;
        }
        if agent.round() > 1 {
            agent.set(self.dual, agent.get(self.dual) + &pull)?;
        }
        let step = self.step.next(agent, &x)?;
        let force = agent.gradient(&x)? + pull + agent.get(self.dual);
        let next = agent.project(x - force / (1.0 / step + 2.0 * penalties))?;
        agent.set(self.x, next)
    }

    fn needs(&self) -> Vec<Need> {
        NEEDS_OF_EXACT_RULES.into()
    }
}
