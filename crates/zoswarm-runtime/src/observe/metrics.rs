//! The metrics are the run's curves. They have a row for each round of a grid that thins as the rounds grow.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use zoswarm_core::gradient::block_end;
use zoswarm_core::vector::Arithmetic;
use zoswarm_core::{Problem, Reference};

use super::view::View;
use crate::store::{column_name, inert};

/// A swarm of more agents than this is observed on the coarse grid.
const MOST_AGENTS_FOR_FINE_GRID: usize = 200;

/// A grid says which rounds are observed. It does not depend on the run's length, so an extended run has the same rows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Grid {
    /// The rounds with at most this many significant digits are observed.
    Digits(u32),
    /// Ten rounds in each power of ten are observed.
    Coarse,
    /// The coarse grid's rounds are observed, and so are the multiples of this number.
    CoarseAndEvery(u64),
}

impl Grid {
    /// An observation costs about half a round, and on one thread, so large swarms get few.
    pub(crate) fn for_swarm(agents: usize) -> Self {
        if agents <= MOST_AGENTS_FOR_FINE_GRID { Grid::Digits(3) } else { Grid::Coarse }
    }

    /// Returns the first observed round after `round`.
    pub(crate) fn after(self, round: u64) -> u64 {
        let unit = |digits: u32| 10u64.pow((round.max(1).ilog10() + 1).saturating_sub(digits));
        match self {
            Grid::Digits(digits) => (round / unit(digits) + 1) * unit(digits),
            Grid::Coarse => block_end(round + 1),
            Grid::CoarseAndEvery(every) => block_end(round + 1).min((round + 1).next_multiple_of(every)),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MetricsRow {
    pub(crate) round: u64,
    pub(crate) objective: Option<f64>,
    pub(crate) disagreement: f64,
    pub(crate) violation: f64,
    /// This is the distance of the mean state from the optimum.
    pub(crate) error: Option<f64>,
    /// The objective is this much worse than its optimal value.
    pub(crate) gap: Option<f64>,
    /// This is the paper's R(k) = Σᵢ ‖xᵢ(k) − x*‖², the sum over agents of the squared distance from the optimum.
    pub(crate) squared_error: Option<f64>,
    pub(crate) step: Option<f64>,
    pub(crate) probe: Option<f64>,
    pub(crate) evaluations: u64,
    pub(crate) messages: u64,
    /// For a black box, this is the sum over agents of the mean of their latest samples.
    #[serde(default)]
    pub(crate) sampled: Option<f64>,
    /// The links of this many latest rounds together do not connect the swarm. Rows from a checkpoint of format 1 lack
    /// it.
    #[serde(default)]
    pub(crate) outage: Option<u64>,
    /// This is the mean state, if its coordinates have names.
    #[serde(default)]
    pub(crate) parameters: Vec<f64>,
    /// These are the total and the mean price of each limit.
    #[serde(default)]
    pub(crate) totals: Vec<f64>,
    #[serde(default)]
    pub(crate) prices: Vec<f64>,
    /// These are the user's measures, in the order of their names in the history.
    #[serde(default)]
    pub(crate) measures: Vec<Option<f64>>,
}

const COLUMNS: [&str; 13] = [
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
    "sampled",
    "outage",
];

/// A cell of the metrics holds a count, or a number that may be missing.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Cell {
    Count(u64),
    Number(Option<f64>),
}

impl MetricsRow {
    /// Makes the row of `view`, apart from its counts. `objective` is in the terms of the search.
    pub(crate) fn of(view: &View, objective: Option<f64>, problem: &Problem, reference: &Reference) -> Self {
        let units = &problem.units;
        let shown = view.shown();
        let objective = objective.map(|objective| units.signed(objective));
        let optimum = reference.optimum.as_ref();
        let squared =
            |optimum: &Vec<f64>| shown.counted(&problem.outsiders).map(|state| state.squared_distance(optimum)).sum();
        // JSON has no infinity, and a square can overflow where no state does.
        let finite = |value: f64| if value.is_finite() { value } else { f64::MAX };
        let counted = (problem.agents.len() - view.left_out.len()) as f64;
        let sampled = units.signed(view.block.sampled);
        let sharing = view.sharing.as_ref();
        MetricsRow {
            round: view.round,
            objective,
            disagreement: finite(sharing.map_or(shown, |it| &it.prices).disagreement),
            violation: finite(view.violation(problem)),
            error: optimum.map(|optimum| finite(shown.mean.distance(optimum))),
            gap: objective.zip(reference.value).map(|(objective, best)| units.signed(objective - best)),
            squared_error: optimum.map(squared).map(finite),
            step: if view.round > 0 { view.step } else { None },
            probe: if view.round > 0 { view.probe } else { None },
            sampled: (view.block.agents == counted && sampled.is_finite()).then_some(sampled),
            parameters: if sharing.is_some() { Vec::new() } else { shown.mean[..units.parameters.len()].into() },
            totals: sharing.iter().flat_map(|it| it.totals.iter()).copied().map(finite).collect(),
            // Adding 0 turns -0 into 0.
            prices: sharing.iter().flat_map(|it| &it.prices.mean).map(|price| units.signed(*price) + 0.0).collect(),
            ..MetricsRow::default()
        }
    }

    /// Returns the cells in the order of the columns of `metrics.csv`.
    pub fn cells(&self) -> Vec<Cell> {
        use Cell::{Count, Number};
        let own: [Cell; COLUMNS.len()] = [
            Count(self.round),
            Number(self.objective),
            Number(Some(self.disagreement)),
            Number(Some(self.violation)),
            Number(self.error),
            Number(self.gap),
            Number(self.squared_error),
            Number(self.step),
            Number(self.probe),
            Count(self.evaluations),
            Count(self.messages),
            Number(self.sampled),
            self.outage.map_or(Number(None), Count),
        ];
        let named = self.parameters.iter().chain(&self.totals).chain(&self.prices).map(|value| Number(Some(*value)));
        own.into_iter().chain(named).chain(self.measures.iter().copied().map(Number)).collect()
    }
}

/// Returns the names of the columns, which end with those of any parameters or limits. A user's measures follow them.
pub(crate) fn metric_columns(problem: &Problem) -> Vec<String> {
    let mut columns = Vec::from(COLUMNS.map(String::from));
    if let Some(couplings) = problem.couplings() {
        for figure in ["total", "price"] {
            columns.extend(couplings.limit_names().iter().map(|name| format!("{name} {figure}")));
        }
    } else {
        columns.extend(problem.units.parameters.iter().map(|parameter| column_name(&parameter.name, &COLUMNS)));
    }
    columns
}

pub(crate) fn write_metrics(columns: &[String], rows: &[MetricsRow], out: &mut dyn Write) -> io::Result<()> {
    let mut csv = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    csv.write_record(columns.iter().map(|name| inert(name).into_owned()))?;
    for row in rows {
        csv.serialize(row.cells())?;
    }
    csv.flush()
}
