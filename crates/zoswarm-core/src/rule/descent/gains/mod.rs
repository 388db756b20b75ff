//! How descent turns an estimate into a step: as published, or with a step size and a metric that it learns.
//!
//! `docs/self-tuning.md` has the equations. A constant that is called fitted was chosen by a search over the problems of
//! `benchmarks/family.py`.

mod adaptive;
mod best_sample;
mod correction;
mod doubt;
mod drift;
mod learned_metric;
mod mean_square;
mod published;
mod retreat;
mod step_length;
mod trust;

pub(super) use adaptive::Adaptive;
pub(super) use learned_metric::METRIC;
pub(super) use published::Published;

use super::mixer::Mixer;
use crate::agent::Agent;
use crate::network::Absence;
use crate::plan::Phase;
use crate::record::Record;
use crate::vector::Width;

pub(super) trait Gains: Send + Sync {
    fn start(&self, agent: &mut Agent);

    /// The agent sits out this round. `mass` is the mixer's.
    fn while_down(&self, _record: &mut Record, _phase: Phase, _absence: Absence, _mass: f64) {}

    /// The agent has mixed. It may take note of what arrived, and of what did not.
    fn listen(&self, _agent: &mut Agent) {}

    /// The agent has mixed, and is about to sample.
    fn prepare(&self, agent: &mut Agent);

    /// Steps along the estimate, unless that was skipped, and projects. A state that is not finite is left so, since
    /// the projection would hide it. The step size must not depend on the round's own samples.
    fn descend(&self, width: impl Width, agent: &mut Agent, mixer: &dyn Mixer, ends_round: bool);
}
