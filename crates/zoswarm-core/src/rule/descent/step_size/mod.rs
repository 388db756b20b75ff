//! The step size of descent: a power law, or one that tunes itself.

mod fixed;
mod tuned;

pub use fixed::Fixed;
pub use tuned::Tuned;

use crate::agent::Agent;
use crate::record::Record;

/// In a round the calls come in the order `begin`, `length`, `step`, `finish`.
pub trait StepSize: Send + Sync {
    /// What an agent carries through its round.
    type Current;

    fn start(&self, agent: &mut Agent);

    fn while_down(&self, record: &mut Record);

    /// The agent has mixed.
    fn begin(&self, agent: &mut Agent) -> Self::Current;

    /// The typical length of this round's step, where it is known beforehand.
    fn length(&self, current: &Self::Current) -> Option<f64>;

    /// This round's step size. It must not depend on `estimate`, which it may clip and learn from.
    fn step(&self, current: &mut Self::Current, record: &mut Record, estimate: &mut [f64]) -> f64;

    /// The agent has stepped and projected.
    fn finish(&self, current: Self::Current, agent: &mut Agent);
}
