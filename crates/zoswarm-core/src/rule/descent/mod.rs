//! Projected descent, the default rule. Read this file first to follow a round.
//!
//! In each round, agent `i` takes its state `ξᵢ` through three steps:
//!
//! | step | recursion | done by |
//! | --- | --- | --- |
//! | mix | `x = Σⱼ wᵢⱼ ξⱼ`, over itself and the neighbours that it heard | the [`mixer`] |
//! | estimate | `d ≈ ∇fᵢ(x)`, from noisy samples around `x` | the estimator, in [`crate::gradient`] |
//! | step and project | `ξᵢ = Pᵢ(x − a d)`, where `Pᵢ` projects onto its set | the [`gains`] |
//!
//! With `local_steps`, it repeats the last two before it mixes again.
//!
//! The method is that of Wang, Zhao, Hong and Zamani, "Subgradient-Free Stochastic Optimization Algorithm for
//! Non-smooth Convex Functions over Time-Varying Networks" (2018). Given a fixed `step` and no `metric`,
//! `gains/published.rs` takes the step as printed there. By default `gains/adaptive.rs` does instead, which tunes the
//! step and learns a metric.

pub(crate) mod gains;
pub(crate) mod mixer;

use gains::Gains;
use mixer::Mixer;
use zoswarm_document::Field;
use zoswarm_document::keys::{Entry, Type, key};

use super::definition::{Need, Rule};
use super::profile::{Dynamics, Steps};
use super::setup::{ReadRule, RuleSetup};
use crate::agent::{Agent, RuleError};
use crate::vector::Arithmetic;

pub(super) const ENTRY: Entry<ReadRule> = Entry {
    name: "descent",
    help: "Mix, estimate a gradient, step and project",
    keys: &[gains::METRIC, key("local_steps", Type::Whole, "Steps between two exchanges; 1 by default")],
    read,
};

/// More local steps than this are surely a mistake, and would look like a hang.
const MOST_LOCAL_STEPS: u64 = 1_000_000;

struct Descent {
    mixer: Box<dyn Mixer>,
    gains: Box<dyn Gains>,
    local_steps: u64,
    dynamics: Dynamics,
}

impl Rule for Descent {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.start(&mut agent.record);
        self.gains.start(agent);
        Ok(())
    }

    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.send(agent);
        Ok(())
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.gains.mix(agent, &*self.mixer);
        agent.notes.mixed.assign(agent.record.state());
        agent.notes.mass = self.mixer.mass(&agent.record);

        for local_step in 1..=self.local_steps {
            self.gains.descend(agent, &*self.mixer, local_step == self.local_steps)?;
            // No neighbour may ever take in an infinity or a NaN.
            gains::require_finite(agent.record.sent())?;
            if agent.notes.skipped.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn needs(&self) -> Vec<Need> {
        match self.dynamics {
            Dynamics::WeightedMean | Dynamics::Other => vec![Need::BalancedWeights],
            Dynamics::PushSum => Vec::new(),
        }
    }
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    setup.profile.steps = Steps::AlongEstimate;
    // The gains come first, since the mixer must know which of their fields have a sum to keep.
    let gains = gains::read(setup)?;
    let local_steps = local_steps(setup.table)?;
    let mixer = mixer::read(setup)?;
    Ok(Box::new(Descent { mixer, gains, local_steps, dynamics: setup.profile.dynamics }))
}

/// Reads `local_steps` from the `[algorithm]` table. It fails if that is not a count.
pub(crate) fn local_steps(table: &Field) -> zoswarm_document::Result<u64> {
    table.or("local_steps", 1, |steps| steps.whole(1..=MOST_LOCAL_STEPS))
}
