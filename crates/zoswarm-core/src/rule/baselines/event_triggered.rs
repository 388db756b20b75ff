//! Event-triggered descent. Agent `i` tells neighbour `j` its state only once that is a threshold `E` away from what it
//! last told, which is `x̂ᵢⱼ`. Both ends of a link then mix what they last told each other:
//!
//! `x̂ᵢⱼ ← xᵢ` if `‖xᵢ − x̂ᵢⱼ‖ ≥ E`, `v = xᵢ + Σⱼ wᵢⱼ (x̂ⱼᵢ − x̂ᵢⱼ)`, `xᵢ⁺ = P(v − a d(v))`
//!
//! So mixing keeps the swarm's mean however stale the copies are, and with `E = 0` it is plain descent. The trigger and
//! the mixing are those of Kajiyama, Hayashi and Takai, "Distributed Subgradient Method with Edge-Based Event-Triggered
//! Communication" (2018).

use zoswarm_document::keys::{Entry, key};

use super::step_size::{SHRINKING, StepSize};
use crate::agent::{Agent, RuleError};
use crate::gain::{GAIN, Gain};
use crate::record::{Kept, Outbox, PerNeighbour, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> = Entry {
    name: "event-triggered",
    help: "Descent that sends a state only once it has moved",
    keys: &[key("threshold", GAIN, "How far a state must have moved; auto follows the length of the agent's steps")],
    read,
};

/// By default the threshold is this many times the length of the agent's steps. Agents that descend differ by at least
/// about one step anyway, so a copy that is this stale adds little error.
const STEPS_IN_THRESHOLD: f64 = 1.0;
/// That length is a running mean with this rate, since a step along one random direction may be of any length.
const AVERAGING: f64 = 0.1;

struct EventTriggered {
    x: Sent<Vector>,
    told: PerNeighbour<Vector>,
    heard: PerNeighbour<Vector>,
    /// This is the link's weight in this round, or 0 while it is closed.
    weight: PerNeighbour<f64>,
    step_length: Kept<f64>,
    outbox: Outbox,
    threshold: Gain,
    step: StepSize,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let threshold = setup.table.or("threshold", Gain::Auto, Gain::read)?;
    let step = StepSize::new(setup, Some(SHRINKING))?;
    let fields = &mut setup.fields;
    Ok(Box::new(EventTriggered {
        x: fields.state(),
        told: fields.kept_vector_per_neighbour("told"),
        heard: fields.kept_vector_per_neighbour("heard"),
        weight: fields.kept_number_per_neighbour("weight"),
        step_length: fields.kept_number("step length"),
        outbox: fields.outbox(),
        threshold,
        step,
    }))
}

impl Rule for EventTriggered {
    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.get(self.x);
        let threshold = match self.threshold {
            Gain::Fixed(law) => law.at(agent.round()),
            Gain::Auto => STEPS_IN_THRESHOLD * agent.get(self.step_length),
        };
        for mut draft in agent.outbox(self.outbox)? {
            let mut memory = agent.neighbour_at(draft.receiver_index())?;
            memory.set(self.weight, draft.weight())?;
            if (&x - memory.get(self.told)).norm() >= threshold {
                memory.set(self.told, x.clone())?;
            } else {
                draft.cancel();
            }
        }
        Ok(())
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        for message in agent.inbox() {
            agent.neighbour_at(message.sender_index())?.set(self.heard, message.get(self.x))?;
        }
        let mut mixed = agent.get(self.x);
        for neighbour in agent.neighbour_indices() {
            let mut memory = agent.neighbour_at(neighbour)?;
            mixed += memory.get(self.weight) * (memory.get(self.heard) - memory.get(self.told));
            memory.set(self.weight, 0.0)?;
        }
        // This much stays even if a sample is skipped, or the swarm's mean would shift.
        agent.set(self.x, mixed.clone())?;

        let step = self.step.next(agent, &mixed)? * agent.gradient(&mixed)?;
        let step_length = agent.get(self.step_length);
        agent.set(self.step_length, step_length + AVERAGING * (step.norm() - step_length))?;
        let x = agent.project(mixed - step)?;
        agent.set(self.x, x)
    }

    fn needs(&self) -> Vec<Need> {
        vec![Need::SymmetricWeights]
    }
}
