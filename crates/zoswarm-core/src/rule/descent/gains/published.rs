//! The scenario's own step size, in the Euclidean metric.

use super::Gains;
use crate::agent::Agent;
use crate::rule::descent::mixer::Mixer;
use crate::vector::Width;

pub struct Published;

impl Gains for Published {
    fn start(&self, _agent: &mut Agent) {}

    fn prepare(&self, _agent: &mut Agent) {}

    #[inline(always)]
    fn descend(&self, width: impl Width, agent: &mut Agent, mixer: &dyn Mixer, _ends_round: bool) {
        let gradient = &agent.environment.gradient;
        let set = &agent.oracle.local.set;
        agent.notes.step = 0.0;
        if agent.notes.skipped.is_none() {
            let estimate = &mut agent.buffers.estimate;
            agent.notes.step = agent.settings.step;
            gradient.learn(width, &mut agent.record, estimate, agent.settings.round);
            mixer.direction(&mut agent.record, estimate);
            width.add_scaled(agent.record.state_mut(), -agent.notes.step / agent.notes.mass, estimate);
        }
        gradient.note_move(width, &mut agent.record, &agent.notes.mixed, set);
        if width.all_finite(agent.record.state()) {
            set.project_padded(width, agent.record.state_mut(), &mut agent.oracle.state.scratch);
        }
    }
}
