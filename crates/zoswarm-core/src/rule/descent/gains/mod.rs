//! The gains are the step size, the probe radius and the metric. They decide where an agent samples and how far it
//! moves, so their code does all of a round that follows the mixing: it estimates, steps and projects.
//!
//! `published.rs` takes the scenario's own step size. `adaptive.rs` tunes the step and learns a metric, and the other
//! files are its parts. It lists them, and `docs/self-tuning.md` describes them for users.
//! Their constants are in `tuning.rs`.

mod adaptive;
mod best_sample;
pub(crate) mod correction;
pub(crate) mod drift;
mod force;
pub(crate) mod freshness;
mod interface;
pub(crate) mod learned_metric;
mod mean_square;
mod published;
pub(crate) mod recovery;
pub(crate) mod restarts;
mod retreat;
mod safeguards;
pub(crate) mod step_length;

pub(super) use interface::Gains;
pub(crate) use interface::require_finite;
pub(super) use learned_metric::METRIC;
use zoswarm_document::Result;

use crate::rule::setup::RuleSetup;

/// Makes the gains that the `[algorithm]` table asks for. It fails if one of their keys has a bad value.
pub(super) fn read(setup: &mut RuleSetup) -> Result<Box<dyn Gains>> {
    if let Some(adaptive) = adaptive::Adaptive::read(setup)? {
        return Ok(Box::new(adaptive));
    }
    // The method stays exactly as published, unless the scenario asks for a control variate.
    setup.add_control_variate(false)?;
    Ok(Box::new(published::Published))
}
