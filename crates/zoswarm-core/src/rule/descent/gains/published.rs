//! The step as published: `ξ = P(x − a d)`, with the scenario's own step size `a` and the Euclidean projection `P`.

use super::interface::{Gains, require_finite};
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

        match gradient.estimate(&mut Sampler::around(&mut agent.oracle, record.state()), record) {
            Ok(mut estimate) => {
                gradient.update_mean(record, &estimate, agent.settings.round);
                mixer.direction(record, &mut estimate);
                let step_size = agent.settings.step;
                let mass = mixer.mass(record);
                record.state_mut().add_scaled(-step_size / mass, &estimate);
                agent.notes.step = step_size;
            }
            Err(error) => {
                agent.notes.skip(error)?;
                agent.notes.step = 0.0;
            }
        }
        gradient.note_move(record, &agent.notes.mixed, set);
        // The projection would hide an infinity.
        require_finite(record.state())?;
        set.project(record.state_mut());
        Ok(())
    }
}
