//! A step size that follows the scenario's power law.

use super::StepSize;
use crate::agent::Agent;
use crate::record::Record;

pub struct Fixed;

impl StepSize for Fixed {
    type Current = f64;

    fn start(&self, _agent: &mut Agent) {}

    fn while_down(&self, _record: &mut Record) {}

    fn begin(&self, agent: &mut Agent) -> f64 {
        agent.plan.step
    }

    fn length(&self, _step: &f64) -> Option<f64> {
        None
    }

    fn step(&self, step: &mut f64, _record: &mut Record, _estimate: &mut [f64]) -> f64 {
        *step
    }

    fn finish(&self, _step: f64, _agent: &mut Agent) {}
}
