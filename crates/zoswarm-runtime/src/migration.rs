//! These types carry over what earlier formats of the checkpoints stored. Those of format 1 follow its bytes field by
//! field.

use serde::{Deserialize, Serialize};
use zoswarm_core::network::{MessageCounts, Monitor1};
use zoswarm_core::round::Counts;

use crate::observe::{History, MetricsRow, Playback};
use crate::progress::Progress;

/// The messages of self-tuning had another length in format 2. This keeps `messages.numbers` true of those.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct EarlierMessages {
    /// This many of a run's messages, or of a sweep's trials, are from that format.
    pub count: u64,
    /// Each of their messages had this many numbers.
    pub len: u64,
}

impl EarlierMessages {
    /// Adds up the lengths of `all` messages, where those that are not earlier ones have `len_today` numbers.
    pub(crate) fn total_len(self, all: u64, len_today: u64) -> u64 {
        let later = all.saturating_sub(self.count).saturating_mul(len_today);
        later.saturating_add(self.count.saturating_mul(self.len))
    }
}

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
