//! The history is what a run remembers of its past, for its curves, its tolerance rule and its final verdict.

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::diagnosis::{Allocation, Ending};
use zoswarm_core::gradient::Block;
use zoswarm_core::vector::Arithmetic;

use super::metrics::MetricsRow;
use super::view::View;

/// A swarm has settled once it has rested for this many rounds, and for one part in [`RESTING_PARTS`] of the run.
const LEAST_RESTING_ROUNDS: u64 = 50;
const RESTING_PARTS: u64 = 10;
/// Agents that are not told who has left rest at the old optimum until they notice. So no rest counts before the last
/// change of members, nor for one part in this many of the rounds up to it, nor for the second number of rounds.
const NOTICING_PARTS: u64 = 2;
const LEAST_NOTICING_ROUNDS: u64 = 100;
/// A rest begins anew once the probe has grown by more than this factor.
const MOST_PROBE_GROWTH: f64 = 2.0;

/// The rows are in the user's units, and all else is in the terms of the search.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    pub rows: Vec<MetricsRow>,
    /// The mean of what the agents must agree on is kept at rounds that grow by half each time.
    pub means: Vec<(u64, Vec<f64>)>,
    /// The tolerance rule keeps a round here, and the [`resting_point`] that the swarm has stayed near since then.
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
            self.means.push((view.round, view.agreed().mean.clone()));
        }
        self.peak_disagreement = self.peak_disagreement.max(view.agreed().disagreement);
        if view.block.agents > 0.0 {
            self.blocks.pop_if(|last| last.end == view.block.end);
            self.blocks.push(view.block.clone());
        }
        self.rows.push(row);
    }

    /// Tells whether a history that came from a file can belong to `problem`.
    pub(crate) fn fits(&self, problem: &Problem) -> bool {
        let limits = problem.layout().limits();
        let mut sums = self.blocks.iter().flat_map(|block| [&block.slope, &block.slope_variance, &block.points]);
        sums.all(|vector| vector.len() == problem.dimension)
            && self.means.iter().all(|(_, mean)| mean.len() == problem.layout().agreed_len())
            && self.anchor.iter().all(|(_, point)| point.len() == problem.point_len() + limits)
            && self.rows.iter().all(|row| row.totals.len() == limits && row.prices.len() == limits)
    }

    /// Tells whether the agents have agreed, and their mean has rested, within `tolerance` for long enough. Agents
    /// with variables of their own must also meet the limits that closely.
    pub(crate) fn has_settled(&mut self, problem: &Problem, view: &View, tolerance: f64) -> bool {
        let probe = view.probe.unwrap_or(0.0);
        let point = resting_point(view);
        let misses_limits = view.sharing.is_some() && view.violation(problem) > tolerance;
        let change = problem.network.membership.last_change(problem.rounds);
        let will_change = change > 1 && view.round < change + (change / NOTICING_PARTS).max(LEAST_NOTICING_ROUNDS);
        match &self.anchor {
            _ if view.agreed().disagreement > tolerance || misses_limits || will_change => self.anchor = None,
            Some((since, mean))
                if mean.distance(&point) <= tolerance && probe <= MOST_PROBE_GROWTH * self.anchor_probe =>
            {
                return view.round - since >= (view.round / RESTING_PARTS).max(LEAST_RESTING_ROUNDS);
            }
            _ => {
                self.anchor = Some((view.round, point));
                self.anchor_probe = probe;
            }
        }
        false
    }

    /// Gathers what the diagnosis of a run's end needs. Returns `None` before any round.
    pub(crate) fn ending<'a>(&'a self, problem: &Problem, view: &'a View) -> Option<Ending<'a>> {
        let first = self.rows.first()?;
        let last = self.rows.last().filter(|last| last.round > 0)?;
        let change = problem.network.membership.last_change(last.round);
        let before_change = self.rows.iter().rfind(|row| row.round < change && change > 1);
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
            objective_before_change: before_change.and_then(|row| row.objective).map(signed),
            last_objective: last.objective.map(signed),
            blocks: &self.blocks,
            rounds: last.round,
        })
    }

    /// Does the same where each agent has a variable of its own, and otherwise returns `None`.
    pub(crate) fn allocation<'a>(&'a self, problem: &Problem, view: &'a View) -> Option<Allocation<'a>> {
        let sharing = view.sharing.as_ref()?;
        let last = self.rows.last().filter(|last| last.round > 0)?;
        let signed = |value: f64| problem.units.signed(value);
        let agents = (0..).filter(|agent| view.left_out.binary_search(agent).is_err());
        let mut values = self.rows.iter().filter_map(|row| row.objective.or(row.sampled));
        let mut peak_prices = vec![0.0; last.prices.len()];
        for row in &self.rows {
            peak_prices.update(&row.prices, |peak, price| peak.max(price.abs()));
        }
        Some(Allocation {
            states: &view.search.states,
            quotes: agents.zip(sharing.prices.counted(&view.left_out)).collect(),
            prices: &sharing.prices.mean,
            totals: &sharing.totals,
            peak_prices,
            travelled: values.next().zip(values.next_back()).map_or(0.0, |(first, last)| (first - last).abs()),
            last_objective: last.objective.map(signed),
            blocks: &sharing.blocks,
            rounds: last.round,
        })
    }
}

/// Returns what must come to rest: the swarm's answer, and then any prices.
fn resting_point(view: &View) -> Vec<f64> {
    let prices = view.sharing.iter().flat_map(|sharing| &sharing.prices.mean);
    view.point().iter().chain(prices).copied().collect()
}
