//! Reads checkpoint format 1 where the step tunes itself.
//!
//! Those records belong to an earlier tuner, so only the states carry over, and all else starts afresh from them.

use super::padding::{padded_len, total_len};
use crate::delivery::DelayQueue;
use crate::problem::Problem;
use crate::rule::{Dynamics, Steps};

/// The lengths of the parts of a record. Under push-sum, a head and a total for each link followed the sent part.
pub struct Format1<'a> {
    problem: &'a Problem,
    sent: usize,
    head: usize,
    total: usize,
    kept: usize,
}

impl<'a> Format1<'a> {
    /// Returns `None` unless the step tunes itself.
    pub fn of(problem: &'a Problem) -> Option<Self> {
        let algorithm = &problem.algorithm;
        let width = padded_len(problem.dimension);
        let len_if = |is_there: bool, len: usize| if is_there { len } else { 0 };
        let is_push_sum = algorithm.profile.dynamics == Dynamics::PushSum;
        let tracker = len_if(algorithm.profile.steps == Steps::AlongTracker, width);
        let control_variate =
            len_if(algorithm.environment.gradient.control_variate.is_some_and(|it| it.is_used), width);
        let probe_tuner = len_if(algorithm.environment.gradient.tunes_probe, 12);
        let sent_by_step_tuner = 8 + width;
        let kept_by_step_tuner = 4 + 4 * width;
        algorithm.tunes_step().then_some(Format1 {
            problem,
            sent: width + tracker + sent_by_step_tuner,
            head: len_if(is_push_sum, 4),
            total: len_if(is_push_sum, total_len(1, problem.dimension)),
            kept: control_variate + tracker + kept_by_step_tuner + probe_tuner,
        })
    }

    /// Returns the length of an agent's stored record, which starts with its state.
    pub fn record_len(&self, agent: usize) -> usize {
        let graph = &self.problem.network.graph;
        self.sent + self.head + (graph.out_arcs(agent).len() + graph.in_arcs(agent).len()) * self.total + self.kept
    }

    /// Each delayed message keeps its state and its timing, and gets the other fields of its sender's new record.
    /// Push-sum starts again with all its mass at the agents, so the message carries none.
    ///
    /// It returns `None` if the queue cannot be that of `agent`.
    pub fn queue(&self, agent: usize, old: &DelayQueue, new_records: &[&[f64]]) -> Option<DelayQueue> {
        let layout = self.problem.layout();
        let message_len = self.sent + self.total;
        let convert = |sender: usize, old: &[f64]| {
            let mut message =
                [&old[..layout.dimension], &new_records[sender][layout.dimension..layout.sent_len]].concat();
            message.resize(layout.message_len(), 0.0);
            message
        };
        let fits = agent < new_records.len() && old.fits(&self.problem.network.graph, agent, message_len);
        fits.then(|| old.converted(message_len, convert))
    }
}
