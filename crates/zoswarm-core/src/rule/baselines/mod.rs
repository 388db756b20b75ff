//! The field's standard rules. Each uses only what a user's rule can use.
//!
//! In their recursions `W` is the matrix of weights, `d(x)` a gradient estimate, `a` the step size and `P` the projection.

pub(super) mod admm;
pub(super) mod choco;
pub(super) mod dual_averaging;
pub(super) mod event_triggered;
pub(super) mod exact_diffusion;
pub(super) mod extra;
pub(super) mod gradient_tracking;
pub(super) mod push_pull;
mod step_size;
mod tracker_step;
