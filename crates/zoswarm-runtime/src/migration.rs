//! These types read formats 1 and 2 of the checkpoints where they differ from the newest. They follow the stored bytes
//! field by field, and a struct within another takes no bytes of its own.

use serde::Deserialize;
use zoswarm_core::gradient::Block;
use zoswarm_core::network::{MessageCounts, Monitor1, Monitor2};
use zoswarm_core::round::Counts;

use crate::observe::{History, MetricsRow, Playback, Silences};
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
pub(crate) struct MetricsRow2 {
    first: MetricsRow1,
    sampled: Option<f64>,
    outage: Option<u64>,
    parameters: Vec<f64>,
}

impl From<MetricsRow2> for MetricsRow {
    fn from(MetricsRow2 { first, sampled, outage, parameters }: MetricsRow2) -> Self {
        MetricsRow { sampled, outage, parameters, ..first.into() }
    }
}

#[derive(Deserialize)]
struct History1<Row> {
    rows: Vec<Row>,
    means: Vec<(u64, Vec<f64>)>,
    anchor: Option<(u64, Vec<f64>)>,
    anchor_probe: f64,
}

impl<Row: Into<MetricsRow>> From<History1<Row>> for History {
    fn from(History1 { rows, means, anchor, anchor_probe }: History1<Row>) -> Self {
        let rows: Vec<MetricsRow> = rows.into_iter().map(Row::into).collect();
        let peak_disagreement = rows.iter().map(|row| row.disagreement).fold(0.0, f64::max);
        History { rows, means, anchor, anchor_probe, peak_disagreement, ..History::default() }
    }
}

#[derive(Deserialize)]
struct History2 {
    first: History1<MetricsRow2>,
    peak_disagreement: f64,
    blocks: Vec<Block>,
}

#[derive(Deserialize)]
struct MessageCounts1 {
    sent: u64,
    delivered: u64,
    lost: u64,
    in_flight: u64,
}

/// The numbers that were sent are left at 0, since only the scenario tells how long a message was.
impl From<MessageCounts1> for MessageCounts {
    fn from(MessageCounts1 { sent, delivered, lost, in_flight }: MessageCounts1) -> Self {
        MessageCounts { sent, delivered, lost, in_flight, ..MessageCounts::default() }
    }
}

#[derive(Deserialize)]
pub(crate) struct Progress1 {
    round: u64,
    seconds: f64,
    counts: Counts,
    messages: MessageCounts1,
    monitor: Monitor1,
    history: History1<MetricsRow1>,
    playback: Option<Playback>,
    trace_len: u64,
    has_settled: bool,
}

impl From<Progress1> for Progress {
    fn from(old: Progress1) -> Self {
        Progress {
            round: old.round,
            seconds: old.seconds,
            counts: old.counts,
            messages: old.messages.into(),
            monitor: old.monitor.into(),
            history: old.history.into(),
            playback: old.playback,
            trace_len: old.trace_len,
            samples_len: None,
            has_settled: old.has_settled,
            silences: Silences::default(),
            attendance: None,
        }
    }
}

#[derive(Deserialize)]
pub(crate) struct Progress2 {
    round: u64,
    seconds: f64,
    counts: Counts,
    messages: MessageCounts1,
    monitor: Monitor2,
    history: History2,
    playback: Option<Playback>,
    trace_len: u64,
    samples_len: Option<u64>,
    has_settled: bool,
}

impl From<Progress2> for Progress {
    fn from(old: Progress2) -> Self {
        let History2 { first, peak_disagreement, blocks } = old.history;
        Progress {
            round: old.round,
            seconds: old.seconds,
            counts: old.counts,
            messages: old.messages.into(),
            monitor: old.monitor.into(),
            history: History { peak_disagreement, blocks, ..first.into() },
            playback: old.playback,
            trace_len: old.trace_len,
            samples_len: old.samples_len,
            has_settled: old.has_settled,
            silences: Silences::default(),
            attendance: None,
        }
    }
}
