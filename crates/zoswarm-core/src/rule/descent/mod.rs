//! Projected descent, the default rule:
//!
//! `x ← mix(ξ)`, `d ← estimate at x`, `ξ ← P(x − a d)`, and the last two again for each further local step
//!
//! Wang, Zhao, Hong and Zamani, "Subgradient-Free Stochastic Optimization Algorithm for Non-smooth Convex Functions
//! over Time-Varying Networks" (2018). The mixer, the estimator and the gains are its parts.

mod gains;
pub mod mixer;

use gains::Gains;
use mixer::Mixer;
use zoswarm_document::Field;
use zoswarm_document::keys::{Entry, Type, key};

use super::definition::{Need, Rule};
use super::setup::{Dynamics, ReadRule, RuleSetup, Steps};
use crate::agent::{Agent, RuleError};
use crate::objective::Cause;
use crate::record::Record;
use crate::vector;

pub(super) const ENTRY: Entry<ReadRule> = Entry {
    name: "descent",
    help: "Mix, estimate a gradient, step and project",
    keys: &[gains::METRIC, key("local_steps", Type::Whole, "Steps between two exchanges; 1 by default")],
    read,
};

struct Descent<G> {
    mixer: Box<dyn Mixer>,
    gains: G,
    local_steps: u64,
}

pub(crate) fn local_steps(table: &Field) -> zoswarm_document::Result<u64> {
    const MOST: u64 = 1_000_000;
    table.or("local_steps", 1, |steps| steps.whole(1..=MOST))
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    setup.profile.steps = Steps::AlongEstimate;
    let local_steps = local_steps(setup.table)?;
    Ok(match gains::Adaptive::read(setup)? {
        Some(gains) => Box::new(Descent { gains, local_steps, mixer: mixer::read(setup)? }),
        None => {
            // The method stays exactly as published, unless the scenario asks otherwise.
            setup.add_control_variate(false)?;
            Box::new(Descent { gains: gains::Published, local_steps, mixer: mixer::read(setup)? })
        }
    })
}

impl<G: Gains> Rule for Descent<G> {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.start(agent);
        self.gains.start(agent);
        Ok(())
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.mix(agent);
        vector::copy(&mut agent.notes.mixed, agent.record.state());
        for steps_left in (0..self.local_steps).rev() {
            vector::copy(&mut agent.buffers.center, agent.record.state());
            self.gains.prepare(agent);
            let gradient = &agent.environment.gradient;
            if let Err(error) = gradient.estimate(&mut agent.oracle, &mut agent.record, agent.buffers) {
                let Cause::Skip(cause) = *error.0 else { return Err(RuleError::of_sample(error)) };
                agent.notes.skipped = Some(cause);
            }
            let is_last = steps_left == 0 || agent.notes.skipped.is_some();
            self.gains.descend(agent, &*self.mixer, is_last);
            if is_last || !vector::all_finite(agent.record.state()) {
                break;
            }
        }
        // Before a neighbour can read it.
        if vector::all_finite(agent.record.sent_mut()) {
            return Ok(());
        }
        Err(RuleError::caused_by("its step is not finite: the gradient estimate or the gains are too large".into()))
    }

    fn needs(&self) -> Vec<Need> {
        match self.mixer.dynamics() {
            Dynamics::WeightedMean | Dynamics::Other => vec![Need::BalancedWeights],
            Dynamics::PushSum => Vec::new(),
        }
    }

    fn while_down(&self, record: &mut Record) {
        self.gains.while_down(record);
    }
}
