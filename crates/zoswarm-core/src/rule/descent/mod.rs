//! Projected descent, the default rule:
//!
//! `x ← mix(ξ)`, `d ← estimate at x`, `ξ ← P(x − a d)`
//!
//! Wang, Zhao, Hong and Zamani, "Subgradient-Free Stochastic Optimization Algorithm for Non-smooth Convex Functions
//! over Time-Varying Networks" (2018). The mixer, the estimator and the step size `a` are its parts.

pub mod mixer;
mod step_size;

use mixer::Mixer;
use multiversion::multiversion;
use step_size::StepSize;
use zoswarm_document::keys::Entry;

use super::definition::{Need, Rule};
use super::setup::{Dynamics, ReadRule, RuleSetup, Steps};
use crate::agent::{Agent, RuleError};
use crate::gain::Gain;
use crate::objective::Cause;
use crate::record::Record;
use crate::vector;

pub(super) const ENTRY: Entry<ReadRule> =
    Entry { name: "descent", help: "Mix, estimate a gradient, step and project", keys: &[], read };

struct Descent<S> {
    mixer: Box<dyn Mixer>,
    step_size: S,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    setup.profile.steps = Steps::AlongEstimate;
    // With a fixed step the method stays exactly as published, unless the scenario asks otherwise.
    setup.add_control_variate(setup.step == Gain::Auto)?;
    let mixer = mixer::read(setup)?;
    Ok(match setup.step {
        Gain::Fixed(_) => Box::new(Descent { mixer, step_size: step_size::Fixed }),
        Gain::Auto => Box::new(Descent { mixer, step_size: step_size::Tuned::new(setup) }),
    })
}

impl<S: StepSize> Rule for Descent<S> {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.start(agent);
        self.step_size.start(agent);
        Ok(())
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.mix(agent);
        descend(self, agent)
    }

    fn needs(&self) -> Vec<Need> {
        match self.mixer.dynamics() {
            Dynamics::WeightedMean | Dynamics::Other => vec![Need::BalancedWeights],
            Dynamics::PushSum => Vec::new(),
        }
    }

    fn while_down(&self, record: &mut Record) {
        self.step_size.while_down(record);
    }
}

/// The round after the mixing.
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn descend<S: StepSize>(rule: &Descent<S>, agent: &mut Agent) -> Result<(), RuleError> {
    let gradient = &agent.environment.gradient;
    let set = &agent.oracle.local.set;
    vector::copy(&mut agent.notes.mixed, agent.record.state());
    vector::copy(&mut agent.buffers.center, agent.record.state());
    let mut current = rule.step_size.begin(agent);
    let step_length = rule.step_size.length(&current);
    match gradient.estimate(&mut agent.oracle, &mut agent.record, agent.buffers, step_length) {
        Ok(()) => {
            let estimate = &mut agent.buffers.estimate;
            agent.notes.step = rule.step_size.step(&mut current, &mut agent.record, estimate);
            gradient.learn(&mut agent.record, estimate, agent.plan.round());
            rule.mixer.direction(&mut agent.record, estimate);
            vector::add_scaled(agent.record.state_mut(), -agent.notes.step / agent.notes.mass, estimate);
        }
        Err(error) => {
            let Cause::Skip(cause) = *error.0 else { return Err(RuleError::of_sample(error)) };
            agent.notes.step = 0.0;
            agent.notes.skipped = Some(cause);
        }
    }
    if step_length.is_none() {
        gradient.probe.note_move(&mut agent.record, &agent.notes.mixed, set.radius());
    }
    // Checked before the projection, which would hide an infinity, and before a neighbour can read it.
    if vector::all_finite(agent.record.state()) {
        set.project(agent.record.state_mut(), &mut agent.oracle.state.scratch);
    }
    rule.step_size.finish(current, agent);
    if vector::all_finite(agent.record.sent_mut()) {
        return Ok(());
    }
    Err(RuleError::caused_by("its step is not finite: the gradient estimate or the gains are too large".into()))
}
