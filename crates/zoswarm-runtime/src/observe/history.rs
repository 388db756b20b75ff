//! The history is what a run remembers of its past, for its curves, its tolerance rule and its final verdict.

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::diagnosis::Ending;
use zoswarm_core::gradient::Block;
use zoswarm_core::vector::Arithmetic;

use super::metrics::MetricsRow;
use super::view::View;

/// A swarm has settled once it has rested for this many rounds, and for one part in [`RESTING_PARTS`] of the run.
const LEAST_RESTING_ROUNDS: u64 = 50;
const RESTING_PARTS: u64 = 10;
/// A rest begins anew once the probe has grown by more than this factor.
const MOST_PROBE_GROWTH: f64 = 2.0;

/// The rows are in the user's units, and all else is in the terms of the search.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    pub rows: Vec<MetricsRow>,
    /// The mean state is kept at rounds that grow by half each time.
    pub means: Vec<(u64, Vec<f64>)>,
    /// The tolerance rule keeps a round here, and the mean state that the swarm has stayed near since then.
    pub anchor: Option<(u64, Vec<f64>)>,
    /// This was the probe in the anchor's round. While it keeps widening, agents rest only because they see nothing but
    /// noise.
    pub anchor_probe: f64,
    pub peak_disagreement: f64,
    /// These sum up the samples of a black box, for each block of rounds. The last may be unfinished.
    pub blocks: Vec<Block>,
    /// These name the user's measures in the rows. A resumed run may add some, which its earlier rows then lack.
    pub measures: Vec<String>,
}

impl History {
    pub(crate) fn push(&mut self, row: MetricsRow, view: &View) {
        if self.means.last().is_none_or(|(last, _)| 2 * view.round >= 3 * last) {
            self.means.push((view.round, view.search.mean.clone()));
        }
        self.peak_disagreement = self.peak_disagreement.max(view.search.disagreement);
        if view.block.agents > 0.0 {
            self.blocks.pop_if(|last| last.end == view.block.end);
            self.blocks.push(view.block.clone());
        }
        self.rows.push(row);
    }

    /// Tells whether a history that came from a file can belong to `problem`.
    pub(crate) fn fits(&self, problem: &Problem) -> bool {
        let means = self.means.iter().chain(&self.anchor).map(|(_, mean)| mean);
        let sums = self.blocks.iter().flat_map(|block| [&block.slope, &block.slope_variance, &block.points]);
        means.chain(sums).all(|vector| vector.len() == problem.dimension)
    }

    /// Tells whether the agents have agreed, and their mean has rested, within `tolerance` for long enough.
    pub(crate) fn has_settled(&mut self, view: &View, tolerance: f64) -> bool {
        let probe = view.probe.unwrap_or(0.0);
        match &self.anchor {
            _ if view.search.disagreement > tolerance => self.anchor = None,
            Some((since, mean))
                if mean.distance(&view.search.mean) <= tolerance && probe <= MOST_PROBE_GROWTH * self.anchor_probe =>
            {
                return view.round - since >= (view.round / RESTING_PARTS).max(LEAST_RESTING_ROUNDS);
            }
            _ => {
                self.anchor = Some((view.round, view.search.mean.clone()));
                self.anchor_probe = probe;
            }
        }
        false
    }

    /// Gathers what the diagnosis of a run's end needs. Returns `None` before any round.
    pub(crate) fn ending<'a>(&'a self, problem: &Problem, view: &'a View) -> Option<Ending<'a>> {
        let first = self.rows.first()?;
        let last = self.rows.last().filter(|last| last.round > 0)?;
        let near = |round: u64| self.means.iter().min_by_key(|(at, _)| at.abs_diff(round)).map(|(_, mean)| &mean[..]);
        let signed = |value: f64| problem.units.signed(value);
        Some(Ending {
            means: [near(0)?, near(last.round / 4)?, near(last.round / 2)?, &view.search.mean],
            disagreement: view.search.disagreement,
            distances: view.search.distances(&view.left_out),
            peak_disagreement: self.peak_disagreement,
            extent: self.means.iter().map(|(_, mean)| mean.distance(&view.search.mean)).fold(0.0, f64::max),
            violation: last.violation,
            first_objective: first.objective.map(signed),
            last_objective: last.objective.map(signed),
            blocks: &self.blocks,
            rounds: last.round,
        })
    }
}
