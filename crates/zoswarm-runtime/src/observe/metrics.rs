//! The run's curves, on a grid of rounds that thins as they grow.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use zoswarm_core::diagnosis::Ending;
use zoswarm_core::{Problem, Reference, vector};

use super::View;

/// Which rounds are observed. It does not depend on the run's length, so an extended run has the same rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Grid {
    /// Rounds with at most this many significant digits.
    Digits(u32),
    /// Ten rounds in each power of ten.
    Coarse,
}

impl Grid {
    /// An observation costs about half a round, and on one thread, so large swarms get few.
    pub fn for_swarm(agents: usize) -> Self {
        if agents <= 200 { Grid::Digits(3) } else { Grid::Coarse }
    }

    /// The first observed round after `round`.
    pub fn after(self, round: u64) -> u64 {
        let unit = |digits: u32| 10u64.pow((round.max(1).ilog10() + 1).saturating_sub(digits));
        match self {
            Grid::Digits(digits) => (round / unit(digits) + 1) * unit(digits),
            Grid::Coarse => {
                let marks = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100].map(|tenths| tenths * unit(1) / 10);
                marks.into_iter().find(|mark| *mark > round).unwrap_or(u64::MAX)
            }
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MetricsRow {
    pub round: u64,
    pub objective: Option<f64>,
    pub disagreement: f64,
    pub violation: f64,
    /// The distance of the mean state from the optimum.
    pub error: Option<f64>,
    /// The objective less its optimal value.
    pub gap: Option<f64>,
    /// The paper's R(k): the sum over agents of the squared distance from the optimum.
    pub squared_error: Option<f64>,
    pub step: Option<f64>,
    pub probe: Option<f64>,
    pub evaluations: u64,
    pub messages: u64,
}

pub const METRIC_COLUMNS: [&str; 11] = [
    "round",
    "objective",
    "disagreement",
    "violation",
    "error",
    "gap",
    "squared_error",
    "step",
    "probe",
    "evaluations",
    "messages",
];

impl MetricsRow {
    pub(crate) fn of(view: &View, objective: Option<f64>, problem: &Problem, reference: &Reference) -> Self {
        let optimum = reference.optimum.as_ref();
        let squared = |optimum: &Vec<f64>| {
            view.states.chunks_exact(problem.dimension).map(|state| vector::squared_distance(state, optimum)).sum()
        };
        // JSON has no infinity, and a square can overflow where no state does.
        let finite = |value: f64| if value.is_finite() { value } else { f64::MAX };
        MetricsRow {
            round: view.round,
            objective,
            disagreement: finite(view.disagreement),
            violation: finite(problem.violation(&view.mean)),
            error: optimum.map(|optimum| finite(vector::distance(&view.mean, optimum))),
            gap: objective.zip(reference.value).map(|(objective, least)| objective - least),
            squared_error: optimum.map(squared).map(finite),
            step: view.step.filter(|_| view.round > 0),
            probe: view.probe.filter(|_| view.round > 0),
            ..MetricsRow::default()
        }
    }

    /// In the order of [`METRIC_COLUMNS`].
    pub fn cells(&self) -> [Option<f64>; 11] {
        let [round, evaluations, messages] =
            [self.round, self.evaluations, self.messages].map(|count| Some(count as f64));
        let disagreement = Some(self.disagreement);
        let violation = Some(self.violation);
        [
            round,
            self.objective,
            disagreement,
            violation,
            self.error,
            self.gap,
            self.squared_error,
            self.step,
            self.probe,
            evaluations,
            messages,
        ]
    }
}

pub fn write_metrics(rows: &[MetricsRow], out: &mut dyn Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    rows.iter().try_for_each(|row| csv.serialize(row))?;
    csv.flush()
}

/// The curves so far, and what the verdict at the end needs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct History {
    pub rows: Vec<MetricsRow>,
    /// The mean state at rounds that grow by half each time.
    means: Vec<(u64, Vec<f64>)>,
    /// For the tolerance rule: the mean state that the swarm has stayed near, and since when.
    anchor: Option<(u64, Vec<f64>)>,
    /// The probe at that time. While it keeps widening, agents rest only because they see nothing but noise.
    anchor_probe: f64,
}

impl History {
    pub fn push(&mut self, row: MetricsRow, view: &View) {
        if self.means.last().is_none_or(|(last, _)| 2 * view.round >= 3 * last) {
            self.means.push((view.round, view.mean.clone()));
        }
        self.rows.push(row);
    }

    pub fn fits(&self, problem: &Problem) -> bool {
        self.means.iter().chain(&self.anchor).all(|(_, mean)| mean.len() == problem.dimension)
    }

    /// Whether the agents have agreed, and their mean has rested, within `tolerance` for a tenth of the run and 50 rounds.
    pub fn has_settled(&mut self, view: &View, tolerance: f64) -> bool {
        let probe = view.probe.unwrap_or(0.0);
        match &self.anchor {
            _ if view.disagreement > tolerance => self.anchor = None,
            Some((since, mean))
                if vector::distance(mean, &view.mean) <= tolerance && probe <= 2.0 * self.anchor_probe =>
            {
                return view.round - since >= (view.round / 10).max(50);
            }
            _ => (self.anchor, self.anchor_probe) = (Some((view.round, view.mean.clone())), probe),
        }
        false
    }

    /// `None` before any round.
    pub fn ending<'a>(&'a self, view: &'a View) -> Option<Ending<'a>> {
        let first = self.rows.first()?;
        let last = self.rows.last().filter(|last| last.round > 0)?;
        let near = |round: u64| self.means.iter().min_by_key(|(at, _)| at.abs_diff(round)).map(|(_, mean)| &mean[..]);
        Some(Ending {
            means: [near(0)?, near(last.round / 4)?, near(last.round / 2)?, &view.mean],
            disagreement: last.disagreement,
            peak_disagreement: self.rows.iter().map(|row| row.disagreement).fold(0.0, f64::max),
            first_objective: first.objective,
            last_objective: last.objective,
            rounds: last.round,
        })
    }
}
