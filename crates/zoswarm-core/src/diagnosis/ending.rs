//! This module holds the evidence from which the end of a run is judged.

use crate::gradient::Block;
use crate::vector::Arithmetic;

/// What the observer knows at the end of a run. Points and values are in the terms of the search, which always
/// minimises, and not in the user's units.
pub struct Ending<'a> {
    /// These are the mean states at the start, at about a quarter and a half of the run, and at its end.
    pub means: [&'a [f64]; 4],
    /// The farthest agent ends this far from the mean state.
    pub disagreement: f64,
    /// These list the agents that count, each with its distance from the mean state.
    pub distances: Vec<(u32, f64)>,
    pub peak_disagreement: f64,
    /// The mean state has been at most this far from its end, in the rounds that were kept.
    pub extent: f64,
    /// The solution lies this far outside the set that it misses most.
    pub violation: f64,
    pub first_objective: Option<f64>,
    /// The objective of the last members had this value just before agents last joined or left.
    pub objective_before_change: Option<f64>,
    pub last_objective: Option<f64>,
    /// Each block sums up the agents' samples of a black box over a stretch of rounds.
    pub blocks: &'a [Block],
    pub rounds: u64,
}

impl Ending<'_> {
    /// Returns the mean state at the end of the run.
    pub(super) fn solution(&self) -> &[f64] {
        self.means[3]
    }

    /// Returns the distance that the run spanned, against which other lengths are judged.
    pub(super) fn scale(&self) -> f64 {
        self.means[0].distance(self.solution()).max(self.peak_disagreement)
    }
}
