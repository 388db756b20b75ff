//! Distributed dual averaging:
//!
//! `z⁺ = Wz + d(x)`, `x⁺ = P(c − a z⁺)`
//!
//! Duchi, Agarwal and Wainwright, "Dual Averaging for Distributed Optimization" (2012), with `ψ = ‖x − c‖² / 2`. The
//! centre `c` is the start, which agents mix so that they come to share it.

use zoswarm_document::keys::Entry;

use super::step_size::StepSize;
use crate::agent::{Agent, RuleError};
use crate::record::Sent;
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> =
    Entry { name: "dual-averaging", help: "Mix the sums of all gradients, and project once", keys: &[], read };

/// The pull towards the centre fades only as `1 / (a k)`, so the default step shrinks more slowly than the paper's `1/√k`.
const SHRINKING: f64 = 1.0 / 3.0;

struct DualAveraging {
    x: Sent<Vector>,
    sum: Sent<Vector>,
    center: Sent<Vector>,
    step: StepSize,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let step = StepSize::new(setup, Some(SHRINKING))?;
    let fields = &mut setup.fields;
    Ok(Box::new(DualAveraging {
        x: fields.state(),
        sum: fields.sent_vector("sum"),
        center: fields.sent_vector("center"),
        step,
    }))
}

impl Rule for DualAveraging {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        agent.set(self.center, agent.get(self.x))
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.get(self.x);
        let step = self.step.next(agent, &x)?;
        let sum = agent.mix(self.sum) + agent.gradient(&x)?;
        let center = agent.mix(self.center);
        let next = agent.project(&center - step * &sum)?;
        agent.set(self.x, next)?;
        agent.set(self.sum, sum)?;
        agent.set(self.center, center)
    }

    fn numbers_sent(&self, dimension: usize) -> Option<usize> {
        Some(2 * dimension + self.step.numbers_sent())
    }

    fn needs(&self) -> Vec<Need> {
        vec![Need::BalancedWeights, Need::CommonSet]
    }
}
