//! Projected descent, the default rule:
//!
//! `x ← mix(ξ)`, `d ← estimate at x`, `ξ ← P(x − a d)`, and the last two again for each further local step
//!
//! Wang, Zhao, Hong and Zamani, "Subgradient-Free Stochastic Optimization Algorithm for Non-smooth Convex Functions
//! over Time-Varying Networks" (2018). The mixer, the estimator and the gains are its parts.

pub(crate) mod gains;
pub mod mixer;

use gains::Gains;
use mixer::Mixer;
use multiversion::multiversion;
use zoswarm_document::Field;
use zoswarm_document::keys::{Entry, Type, key};

use super::definition::{Need, Rule};
use super::setup::{Dynamics, ReadRule, RuleSetup, Steps};
use crate::agent::{Agent, Outbox, RuleError};
use crate::objective::Cause;
use crate::record::Record;
use crate::vector::{self, Width, for_width};

pub(super) const ENTRY: Entry<ReadRule> = Entry {
    name: "descent",
    help: "Mix, estimate a gradient, step and project",
    keys: &[gains::METRIC, key("local_steps", Type::Whole, "Steps between two exchanges; 1 by default")],
    read,
};

struct Descent<G, W> {
    mixer: Box<dyn Mixer>,
    gains: G,
    local_steps: u64,
    width: W,
}

pub(crate) fn local_steps(table: &Field) -> zoswarm_document::Result<u64> {
    const MOST: u64 = 1_000_000;
    table.or("local_steps", 1, |steps| steps.whole(1..=MOST))
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    setup.profile.steps = Steps::AlongEstimate;
    match gains::Adaptive::read(setup)? {
        Some(gains) => with_gains(gains, setup),
        None => {
            // The method stays exactly as published, unless the scenario asks otherwise.
            setup.add_control_variate(false)?;
            with_gains(gains::Published, setup)
        }
    }
}

fn with_gains(gains: impl Gains + 'static, setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let local_steps = local_steps(setup.table)?;
    let mixer = mixer::read(setup)?;
    Ok(for_width!(setup.dimension, |width| Box::new(Descent { mixer, gains, local_steps, width })))
}

impl<G: Gains, W: Width> Rule for Descent<G, W> {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.mixer.start(agent);
        self.gains.start(agent);
        Ok(())
    }

    fn send(&self, outbox: Outbox) {
        self.mixer.send(outbox);
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.gains.mix(agent, &*self.mixer);
        self.width.copy(&mut agent.notes.mixed, agent.record.state());
        for steps_left in (0..self.local_steps).rev() {
            local_step(self, agent, steps_left == 0)?;
            if agent.notes.skipped.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn needs(&self) -> Vec<Need> {
        match self.mixer.dynamics() {
            Dynamics::WeightedMean | Dynamics::Other => vec![Need::BalancedWeights],
            Dynamics::PushSum => Vec::new(),
        }
    }

    fn while_crashed(&self, record: &mut Record) {
        self.gains.while_crashed(record);
    }
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"), attrs(inline(never)))]
fn local_step<G: Gains, W: Width>(descent: &Descent<G, W>, agent: &mut Agent, is_last: bool) -> Result<(), RuleError> {
    let width = descent.width;
    width.copy(&mut agent.buffers.center, agent.record.state());
    descent.gains.prepare(agent);
    let gradient = &agent.environment.gradient;
    if let Err(error) = gradient.estimate(width, &mut agent.oracle, &mut agent.record, agent.buffers) {
        let Cause::Skip(cause) = *error.0 else { return Err(RuleError::of_sample(error)) };
        agent.notes.skipped = Some(cause);
    }
    descent.gains.descend(width, agent, &*descent.mixer, is_last || agent.notes.skipped.is_some());
    // Before a neighbour can read it.
    if vector::all_finite(agent.record.sent_mut()) {
        return Ok(());
    }
    Err(RuleError::caused_by("its step is not finite: the gradient estimate or the gains are too large".into()))
}
