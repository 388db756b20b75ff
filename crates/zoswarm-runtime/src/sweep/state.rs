//! This is what a sweep's checkpoint holds, and how its older formats are read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use zoswarm_scenario::InputFile;

use super::statistics::{Details, Moments, PointDetails, Sample, Statistics};
use super::trial::Trial;
use super::variants::Axis;
use crate::migration::{MetricsRow1, MetricsRow2};
use crate::observe::MetricsRow;
use crate::store::codec::{Format, decode};

/// Self-tuned trials of earlier formats came from another tuner, which `resume` warns of.
pub(super) const FORMAT: Format =
    Format { name: "sweep checkpoint", signature: b"ZOSWSWEP", version: 3, expansion: 8.0 };

/// The type parameters let it read the older formats too.
#[derive(Serialize, Deserialize)]
pub(super) struct State<Row = MetricsRow, Added = Additions> {
    pub scenario: String,
    pub axes: Vec<Axis>,
    pub trials: u64,
    pub inputs: Vec<InputFile>,
    /// This many runs are in the statistics. They go through all variants for one seed, then on to the next seed.
    pub done: u64,
    /// These later runs have finished, and wait for an earlier one that was interrupted.
    pub ahead: BTreeMap<u64, Trial<Row>>,
    pub seconds: f64,
    pub statistics: Vec<Statistics>,
    pub trials_csv_len: u64,
    pub added: Added,
}

/// Format 1 lacks this part of the state.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Additions {
    pub sample_every: Option<u64>,
    pub details: Vec<Details>,
    /// These name the user's measures.
    pub measures: Vec<String>,
    /// Trials ask a program's function for its objective. A sweep that began without doing so goes on without.
    pub asks_functions: bool,
}

/// These are the additions of format 2.
#[derive(Deserialize)]
struct Additions2 {
    sample_every: Option<u64>,
    details: Vec<Details2>,
}

#[derive(Deserialize)]
struct Details2 {
    window: Sample,
    curve: BTreeMap<u64, [Moments; 3]>,
    examples: BTreeMap<String, String>,
}

impl From<Details2> for Details {
    fn from(Details2 { window, curve, examples }: Details2) -> Self {
        let point = |[evaluations, messages, mean_state_error]: [Moments; 3]| PointDetails {
            evaluations,
            messages,
            mean_state_error,
            measures: Vec::new(),
        };
        let curve = curve.into_iter().map(|(round, moments)| (round, point(moments))).collect();
        Details { window, curve, examples, ..Details::default() }
    }
}

pub(super) fn migrate(version: u32, payload: &[u8]) -> Option<State> {
    match version {
        1 => {
            let old: State<MetricsRow1, ()> = decode(payload)?;
            let details = old.statistics.iter().map(|_| Details::default()).collect();
            Some(old.migrated(|()| Additions { details, ..Additions::default() }))
        }
        2 => {
            let old: State<MetricsRow2, Additions2> = decode(payload)?;
            Some(old.migrated(|Additions2 { sample_every, details }| Additions {
                sample_every,
                details: details.into_iter().map(Details::from).collect(),
                ..Additions::default()
            }))
        }
        _ => decode(payload),
    }
}

impl<Row: Into<MetricsRow>, Added> State<Row, Added> {
    fn migrated(self, convert: impl FnOnce(Added) -> Additions) -> State {
        let State { scenario, axes, trials, inputs, done, ahead, seconds, statistics, trials_csv_len, added } = self;
        let ahead = ahead.into_iter().map(|(index, trial)| (index, trial.migrated())).collect();
        State {
            scenario,
            axes,
            trials,
            inputs,
            done,
            ahead,
            seconds,
            statistics,
            trials_csv_len,
            added: convert(added),
        }
    }
}
