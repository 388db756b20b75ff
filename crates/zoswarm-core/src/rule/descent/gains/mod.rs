//! How descent turns an estimate into a step: as published, or with a step size and a metric that it learns.
//!
//! `docs/self-tuning.md` has the equations. A constant that is called fitted was chosen by a search over the problems of
//! `benchmarks/family.py`.

mod adaptive;
mod best_sample;
pub(crate) mod correction;
mod drift;
mod learned_metric;
mod mean_square;
mod published;
pub(crate) mod restarts;
mod retreat;
mod step_length;
mod trust;

pub(super) use adaptive::Adaptive;
pub(super) use learned_metric::METRIC;
pub(super) use published::Published;

use super::mixer::Mixer;
use crate::agent::Agent;
use crate::record::Record;
use crate::vector::Width;

pub(super) trait Gains: Send + Sync {
    fn start(&self, agent: &mut Agent);

    fn while_crashed(&self, _record: &mut Record) {}

    /// Has `mixer` take in the round's messages.
    fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        mixer.mix(agent, agent.inbox);
    }

    /// The agent has mixed, and is about to sample.
    fn prepare(&self, agent: &mut Agent);

    /// Steps along the estimate, unless that was skipped, and projects. A state that is not finite is left so, since
    /// the projection would hide it. The step size must not depend on the round's own samples.
    fn descend(&self, width: impl Width, agent: &mut Agent, mixer: &dyn Mixer, ends_round: bool);
}
