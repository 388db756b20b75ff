//! Projected descent, the default rule:
//!
//! `x ← mix(ξ)`, `d ← estimate at x`, `ξ ← P(x − a d)`
//!
//! Wang, Zhao, Hong and Zamani, "Subgradient-Free Stochastic Optimization Algorithm for Non-smooth Convex Functions
//! over Time-Varying Networks" (2018). The mixer, the estimator and the gains are its parts.

mod gains;
pub mod mixer;

use gains::Gains;
use mixer::Mixer;
use zoswarm_document::keys::Entry;

use super::definition::{Need, Rule};
use super::setup::{Dynamics, ReadRule, RuleSetup, Steps};
use crate::agent::{Agent, RuleError};
use crate::objective::Cause;
use crate::record::Record;
use crate::vector;

pub(super) const ENTRY: Entry<ReadRule> =
    Entry { name: "descent", help: "Mix, estimate a gradient, step and project", keys: gains::KEYS, read };

struct Descent<G> {
    mixer: Box<dyn Mixer>,
    gains: G,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    setup.profile.steps = Steps::AlongEstimate;
    Ok(match gains::Adaptive::read(setup)? {
        Some(gains) => Box::new(Descent { gains, mixer: mixer::read(setup)? }),
        None => {
            // The method stays exactly as published, unless the scenario asks otherwise.
            setup.add_control_variate(false)?;
            Box::new(Descent { gains: gains::Published, mixer: mixer::read(setup)? })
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
        vector::copy(&mut agent.buffers.center, agent.record.state());
        self.gains.prepare(agent);
        let gradient = &agent.environment.gradient;
        if let Err(error) = gradient.estimate(&mut agent.oracle, &mut agent.record, agent.buffers) {
            let Cause::Skip(cause) = *error.0 else { return Err(RuleError::of_sample(error)) };
            agent.notes.skipped = Some(cause);
        }
        self.gains.descend(agent, &*self.mixer);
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
