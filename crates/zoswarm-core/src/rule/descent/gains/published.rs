//! The step as published: `ξ = P(x − a d)`, with the scenario's own step size `a` and the Euclidean projection `P`.

use super::interface::Gains;
use crate::agent::{Agent, RuleError};
use crate::gradient::Sampler;
use crate::rule::descent::mixer::Mixer;
use crate::vector::Arithmetic;

pub(super) struct Published;

impl Gains for Published {
    fn descend(&self, agent: &mut Agent, mixer: &dyn Mixer, _is_last: bool) -> Result<(), RuleError> {
        let gradient = &agent.environment.gradient;
        let set = &agent.oracle.local.set;
        let record = &mut agent.record;

        let outcome = gradient.estimate(&mut Sampler::around(&mut agent.oracle, record.state()), record);
        agent.notes.step = 0.0;
        if let Some(mut estimate) = agent.notes.unless_skipped(outcome)? {
            gradient.update_mean(record, &estimate, agent.settings.round);
            mixer.direction(record, &mut estimate);
            let step = agent.settings.step;
            record.state_mut().add_scaled(-step / agent.notes.mass, &estimate);
            agent.notes.step = step;
        }
        gradient.note_move(record, &agent.notes.mixed, set);
        if record.state().all_finite() {
            set.project(record.state_mut());
        }
        Ok(())
    }
}
