//! The field's standard rules. Each uses only what a user's rule can use.

pub(super) mod admm;
pub(super) mod choco;
pub(super) mod dual_averaging;
pub(super) mod exact_diffusion;
pub(super) mod extra;
mod step_size;

use super::Need;

/// What the rules need that converge with a constant step.
const NEEDS_OF_EXACT_RULES: [Need; 3] = [Need::SymmetricWeights, Need::FixedGraph, Need::Smoothness];
