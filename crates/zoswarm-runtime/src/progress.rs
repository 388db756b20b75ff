//! The progress is what the coordinator remembers of a run so far. A checkpoint stores it beside the agents' records.

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::network::{MessageCounts, Monitor};
use zoswarm_core::round::Counts;

use crate::observe::{Attendance, History, Playback, Silences};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub round: u64,
    pub seconds: f64,
    pub counts: Counts,
    pub messages: MessageCounts,
    pub monitor: Monitor,
    pub history: History,
    pub playback: Option<Playback>,
    /// The trace had this many bytes when it was last flushed.
    pub trace_len: u64,
    /// `samples.csv` had this many bytes at the last save, if the run keeps that file.
    pub samples_len: Option<u64>,
    /// The run has met `stop.tolerance`.
    pub has_settled: bool,
    pub silences: Silences,
    /// A sweep's trials go without it.
    pub attendance: Option<Attendance>,
}

impl Progress {
    pub(crate) fn new(problem: &Problem, with_playback: bool) -> Self {
        Progress {
            round: 0,
            seconds: 0.0,
            counts: Counts::default(),
            messages: MessageCounts::default(),
            monitor: match with_playback {
                true => Monitor::with_timeline(&problem.network, problem.algorithm.horizon),
                false => Monitor::new(&problem.network),
            },
            history: History::default(),
            playback: with_playback.then(|| Playback::new(problem)),
            trace_len: 0,
            samples_len: None,
            has_settled: false,
            silences: Silences::default(),
            attendance: Some(Attendance::new(problem.agents.len())),
        }
    }

    /// Tells whether a progress that came from a file can belong to `problem`.
    pub(crate) fn fits(&self, problem: &Problem) -> bool {
        self.monitor.fits(&problem.network.graph, self.round)
            && self.history.fits(problem)
            && self.silences.fit(self.round, problem.network.graph.arcs())
            && self.attendance.as_ref().is_some_and(|attendance| attendance.fits(problem.agents.len(), self.round))
            && self.playback.as_ref().is_none_or(|playback| playback.fits(problem))
    }
}
