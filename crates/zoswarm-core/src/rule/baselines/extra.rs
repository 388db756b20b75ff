//! EXTRA, with the sum of its corrections as a variable:
//!
//! `x⁺ = P(Wx − a d(x) − u)`, `u⁺ = u + (x − Wx) / 2`
//!
//! Shi, Ling, Wu and Yin, "EXTRA: An Exact First-Order Algorithm for Decentralized Consensus Optimization" (2015),
//! with `W̃ = (I + W) / 2`. With the projection it is their PG-EXTRA.

use zoswarm_document::keys::Entry;

use super::step_size::{NEEDS_OF_EXACT_RULES, StepSize};
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> =
    Entry { name: "extra", help: "Descent with a correction that makes a constant step exact", keys: &[], read };

struct Extra {
    x: Sent<Vector>,
    correction: Kept<Vector>,
    step: StepSize,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let step = StepSize::new(setup, None)?;
    Ok(Box::new(Extra { x: setup.fields.state(), correction: setup.fields.kept_vector("correction"), step }))
}

impl Rule for Extra {
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.get(self.x);
        let mixed = agent.mix(self.x);
        let correction = agent.get(self.correction);
        let step = self.step.next(agent, &x)?;
        let gradient = agent.gradient(&x)?;
        let next = agent.project(&mixed - step * gradient - &correction)?;
        agent.set(self.x, next)?;
        agent.set(self.correction, correction + 0.5 * (x - mixed))
    }

    fn needs(&self) -> Vec<Need> {
        NEEDS_OF_EXACT_RULES.into()
    }
}
