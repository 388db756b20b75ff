//! Exact diffusion, which adapts, corrects and combines:
//!
//! `ψ⁺ = x − a d(x)`, `φ = x + ψ⁺ − ψ`, `x⁺ = (φ + Wφ) / 2`
//!
//! Yuan, Ying, Zhao and Sayed, "Exact Diffusion for Distributed Optimization and Learning" (2019). Under constraints
//! it carries over what the projection took off, as NIDS does (Li, Shi and Yan, 2019).

use zoswarm_document::keys::Entry;

use super::step_size::{NEEDS_OF_EXACT_RULES, StepSize};
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> =
    Entry { name: "exact-diffusion", help: "Adapt, correct and combine; exact with a constant step", keys: &[], read };

struct ExactDiffusion {
    x: Sent<Vector>,
    corrected: Sent<Vector>,
    adapted: Kept<Vector>,
    excess: Kept<Vector>,
    step: StepSize,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let step = StepSize::new(setup, None)?;
    let fields = &mut setup.fields;
    Ok(Box::new(ExactDiffusion {
        x: fields.state(),
        corrected: fields.sent_vector("corrected"),
        adapted: fields.kept_vector("adapted"),
        excess: fields.kept_vector("excess"),
        step,
    }))
}

impl ExactDiffusion {
    /// Prepares what the next round combines.
    fn adapt_and_correct(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.get(self.x);
        let step = self.step.next(agent, &x)?;
        let adapted = &x - step * agent.gradient(&x)?;
        agent.set(self.corrected, x + &adapted - agent.get(self.adapted))?;
        agent.set(self.adapted, adapted)
    }
}

impl Rule for ExactDiffusion {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        agent.set(self.adapted, agent.get(self.x))?;
        self.adapt_and_correct(agent)
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let combined = 0.5 * (agent.get(self.corrected) + agent.mix(self.corrected)) + agent.get(self.excess);
        let x = agent.project(combined.clone())?;
        agent.set(self.excess, combined - &x)?;
        agent.set(self.x, x)?;
        self.adapt_and_correct(agent)
    }

    fn numbers_sent(&self, dimension: usize) -> Option<usize> {
        Some(dimension + self.step.numbers_sent())
    }

    fn needs(&self) -> Vec<Need> {
        NEEDS_OF_EXACT_RULES.into()
    }
}
