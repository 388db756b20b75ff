//! The scenario's own step size, in the Euclidean metric.

use multiversion::multiversion;

use super::Gains;
use crate::agent::Agent;
use crate::record::Record;
use crate::rule::descent::mixer::Mixer;
use crate::vector;

pub struct Published;

impl Gains for Published {
    fn start(&self, _agent: &mut Agent) {}

    fn while_down(&self, _record: &mut Record) {}

    fn prepare(&self, _agent: &mut Agent) {}

    fn descend(&self, agent: &mut Agent, mixer: &dyn Mixer, _ends_round: bool) {
        descend(agent, mixer);
    }
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn descend(agent: &mut Agent, mixer: &dyn Mixer) {
    let gradient = &agent.environment.gradient;
    let set = &agent.oracle.local.set;
    agent.notes.step = 0.0;
    if agent.notes.skipped.is_none() {
        let estimate = &mut agent.buffers.estimate;
        agent.notes.step = agent.plan.step;
        gradient.learn(&mut agent.record, estimate, agent.plan.round());
        mixer.direction(&mut agent.record, estimate);
        vector::add_scaled(agent.record.state_mut(), -agent.notes.step / agent.notes.mass, estimate);
    }
    gradient.note_move(&mut agent.record, &agent.notes.mixed, set);
    if vector::all_finite(agent.record.state()) {
        set.project(agent.record.state_mut(), &mut agent.oracle.state.scratch);
    }
}
