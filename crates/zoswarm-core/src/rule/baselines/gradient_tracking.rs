//! Gradient tracking, in which `y` follows the swarm's mean gradient:
//!
//! `x⁺ = P(Wx − a y)`, `y⁺ = Wy + d(x⁺) − d(x)`, from `y = d(x)`
//!
//! It is the DIGing of Nedić, Olshevsky and Shi, "Achieving Geometric Convergence for Distributed Optimization over
//! Time-Varying Graphs" (2017).

use zoswarm_document::keys::Entry;

use super::step_size::unless_skipped;
use super::tracker_step::TrackerStep;
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> = Entry {
    name: "gradient-tracking",
    help: "Step along a tracker of the mean gradient; exact with a constant step, on changing links too",
    keys: &[],
    read,
};

struct GradientTracking {
    x: Sent<Vector>,
    y: Sent<Vector>,
    last_gradient: Kept<Vector>,
    step: TrackerStep,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let step = TrackerStep::new(setup)?;
    let fields = &mut setup.fields;
    let rule = GradientTracking {
        x: fields.state(),
        y: fields.sent_vector("y"),
        last_gradient: fields.kept_vector("last gradient"),
        step,
    };
    setup.keep_sum_of(rule.y);
    Ok(Box::new(rule))
}

impl Rule for GradientTracking {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        unless_skipped(agent.gradient(&agent.get(self.x)).and_then(|gradient| {
            agent.set(self.y, gradient.clone())?;
            agent.set(self.last_gradient, gradient)
        }))
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let step = self.step.next(agent, &agent.get(self.x), self.x)?;
        let x = agent.project(agent.mix(self.x) - step * agent.get(self.y))?;
        let gradient = agent.gradient(&x)?;
        agent.set(self.y, agent.mix(self.y) + &gradient - agent.get(self.last_gradient))?;
        agent.set(self.last_gradient, gradient)?;
        agent.set(self.x, x)
    }

    fn needs(&self) -> Vec<Need> {
        vec![Need::BalancedWeights, Need::Smoothness, Need::CommonSet]
    }
}
