//! These types read format 1 of the checkpoints where it differs from the newest. They follow the stored bytes field by
//! field.

use serde::Deserialize;
use zoswarm_core::network::{MessageCounts, Monitor1};
use zoswarm_core::round::Counts;

use crate::earlier_messages::EarlierMessages;
use crate::observe::{History, MetricsRow, Playback};
use crate::progress::Progress;

#[derive(Deserialize)]
pub struct MetricsRow1 {
    round: u64,
    objective: Option<f64>,
    disagreement: f64,
    violation: f64,
    error: Option<f64>,
    gap: Option<f64>,
    squared_error: Option<f64>,
    step: Option<f64>,
    probe: Option<f64>,
    evaluations: u64,
    messages: u64,
}

impl From<MetricsRow1> for MetricsRow {
    fn from(old: MetricsRow1) -> Self {
        let MetricsRow1 {
            round,
            objective,
            disagreement,
            violation,
            error,
            gap,
            squared_error,
            step,
            probe,
            evaluations,
            messages,
        } = old;
        MetricsRow {
            round,
            objective,
            disagreement,
            violation,
            error,
            gap,
            squared_error,
            step,
            probe,
            evaluations,
            messages,
            ..MetricsRow::default()
        }
    }
}

#[derive(Deserialize)]
struct History1 {
    rows: Vec<MetricsRow1>,
    means: Vec<(u64, Vec<f64>)>,
    anchor: Option<(u64, Vec<f64>)>,
    anchor_probe: f64,
}

#[derive(Deserialize)]
pub(crate) struct Progress1 {
    round: u64,
    seconds: f64,
    counts: Counts,
    messages: MessageCounts,
    monitor: Monitor1,
    history: History1,
    playback: Option<Playback>,
    trace_len: u64,
    has_settled: bool,
}

impl From<Progress1> for Progress {
    fn from(old: Progress1) -> Self {
        let Progress1 { round, seconds, counts, messages, monitor, history, playback, trace_len, has_settled } = old;
        let History1 { rows, means, anchor, anchor_probe } = history;
        let history = History {
            peak_disagreement: rows.iter().map(|row| row.disagreement).fold(0.0, f64::max),
            rows: rows.into_iter().map(MetricsRow::from).collect(),
            means,
            anchor,
            anchor_probe,
            blocks: Vec::new(),
        };
        Progress {
            round,
            seconds,
            counts,
            messages,
            monitor: monitor.into(),
            history,
            playback,
            trace_len,
            samples_len: None,
            has_settled,
            earlier_messages: EarlierMessages::default(),
        }
    }
}
