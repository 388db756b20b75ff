//! Push-pull, which is gradient tracking for directed graphs. Agents pull states and push trackers:
//!
//! `x⁺ = P(R (x − a y))`, `y⁺ = Cy + d(x⁺) − d(x)`, from `y = d(x)`
//!
//! The rows of `R` add up to 1, and it is the network's `W`. The columns of `C` do: an agent splits its `y` equally
//! among itself and its open links out.
//!
//! Pu, Shi, Xu and Nedić, "Push-Pull Gradient Methods for Distributed Optimization in Networks" (2021).

use zoswarm_document::keys::Entry;

use super::step_size::unless_skipped;
use super::tracker_step::TrackerStep;
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Outbox, PerNeighbour, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> =
    Entry { name: "push-pull", help: "Gradient tracking that needs no balanced weights", keys: &[], read };

struct PushPull {
    x: Sent<Vector>,
    /// This is `x − a y`.
    ahead: Sent<Vector>,
    y: Sent<Vector>,
    last_gradient: Kept<Vector>,
    /// If agents may leave, this is how much more of `y` each neighbour was given than it gave. Its farewell undoes that.
    given: Option<PerNeighbour<Vector>>,
    outbox: Outbox,
    step: TrackerStep,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let step = TrackerStep::new(setup)?;
    let fields = &mut setup.fields;
    Ok(Box::new(PushPull {
        x: fields.state(),
        ahead: fields.sent_vector("ahead"),
        y: fields.sent_vector("y"),
        last_gradient: fields.kept_vector("last gradient"),
        given: setup.briefing.expects_leavers.then(|| fields.kept_vector_per_neighbour("given")),
        outbox: fields.outbox(),
        step,
    }))
}

impl PushPull {
    fn note_given(&self, agent: &mut Agent, neighbour: usize, amount: &Vector) -> Result<(), RuleError> {
        let Some(given) = self.given else { return Ok(()) };
        let mut memory = agent.neighbour_at(neighbour)?;
        memory.set(given, memory.get(given) + amount)
    }

    /// Adds to `y` what the neighbours that have left would otherwise take with them.
    fn take_back(&self, agent: &mut Agent, y: &mut Vector) -> Result<(), RuleError> {
        let Some(given) = self.given else { return Ok(()) };
        for id in agent.departed() {
            let mut memory = agent.neighbour(&id)?;
            *y += memory.get(given);
            memory.set(given, Vector::zeros(y.len()))?;
        }
        Ok(())
    }

    /// Adds the change in the gradient to the tracker, and prepares what the next round pulls.
    fn track(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.get(self.x);
        let step = self.step.next(agent, &x, self.ahead)?;
        let gradient = agent.gradient(&x)?;
        let y = agent.get(self.y) + &gradient - agent.get(self.last_gradient);
        agent.set(self.ahead, x - step * &y)?;
        agent.set(self.y, y)?;
        agent.set(self.last_gradient, gradient)
    }
}

impl Rule for PushPull {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        agent.set(self.ahead, agent.get(self.x))?;
        unless_skipped(self.track(agent))
    }

    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let outbox = agent.outbox(self.outbox)?;
        let share = agent.get(self.y) / (outbox.len() + 1) as f64;
        for mut draft in outbox {
            draft.set(self.y, share.clone())?;
            self.note_given(agent, draft.receiver_index(), &share)?;
        }
        agent.set(self.y, share)
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let mut y = agent.get(self.y);
        for message in agent.inbox() {
            let share = message.get(self.y);
            y += &share;
            self.note_given(agent, message.sender_index(), &-share)?;
        }
        self.take_back(agent, &mut y)?;
        agent.set(self.y, y)?;
        let x = agent.project(agent.mix(self.ahead))?;
        agent.set(self.x, x)?;
        self.track(agent)
    }

    fn numbers_sent(&self, dimension: usize) -> Option<usize> {
        Some(2 * dimension + self.step.numbers_sent())
    }

    fn needs(&self) -> Vec<Need> {
        vec![Need::ReliableLinks, Need::Smoothness, Need::CommonSet]
    }
}
