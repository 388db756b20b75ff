//! Where things are in an agent's record.
//!
//! | part | holds | seen by |
//! | --- | --- | --- |
//! | mixed | the state, the gradient tracker, the step tuner's shared numbers | neighbours, who average it |
//! | ledger | push-sum's mass and the total sent on each out-arc | neighbours |
//! | receipts | push-sum's last total on each in-arc | the agent |
//! | private | past estimates, the tuners' memory | the agent |
//!
//! Checkpoints store records as they are, so a change here needs a new checkpoint format.

use std::ops::Range;

use super::{Algorithm, Gain, Mixing, probe_tuner, push_sum, step_tuner};
use crate::network::Graph;
use crate::vector::{LANES, padded, padded_width};

#[derive(Clone, Debug)]
pub struct Layout {
    pub dimension: usize,
    /// The state is the first `width` numbers.
    pub width: usize,
    /// 1 at each coordinate and 0 in the padding.
    pub(super) mask: Vec<f64>,
    pub(super) tracker: Range<usize>,
    pub(super) shared_tuning: Range<usize>,
    /// The length of one running total; 0 without push-sum.
    pub(super) total: usize,
    /// These four count from the start of the private part.
    pub(super) mean_estimate: Range<usize>,
    pub(super) last_estimate: Range<usize>,
    pub(super) step_memory: Range<usize>,
    pub(super) probe_memory: Range<usize>,
}

impl Layout {
    pub fn new(algorithm: &Algorithm, dimension: usize) -> Self {
        let width = padded_width(dimension);
        let after = |start: usize, present: bool, len: usize| start..start + if present { len } else { 0 };
        let (tracks, tunes_step) = (algorithm.mixing == Mixing::Tracking, algorithm.step == Gain::Auto);
        let (tracker, mean_estimate) = (after(width, tracks, width), after(0, algorithm.control_variate, width));
        let last_estimate = after(mean_estimate.end, tracks, width);
        let step_memory = after(last_estimate.end, tunes_step, step_tuner::memory_len(width));
        Layout {
            dimension,
            width,
            mask: padded(&vec![1.0; dimension]),
            shared_tuning: after(tracker.end, tunes_step, step_tuner::shared_len(width)),
            tracker,
            total: if algorithm.mixing == Mixing::PushSum { push_sum::total_len(width) } else { 0 },
            mean_estimate,
            last_estimate,
            probe_memory: after(step_memory.end, algorithm.tunes_probe(), probe_tuner::MEMORY_LEN),
            step_memory,
        }
    }

    #[inline(always)]
    pub(super) fn mixed_len(&self) -> usize {
        self.shared_tuning.end
    }

    #[inline(always)]
    pub(super) fn private_len(&self) -> usize {
        self.probe_memory.end
    }

    /// A message is the mixed part, and under push-sum one total.
    pub(super) fn message_len(&self) -> usize {
        self.mixed_len() + self.total
    }

    /// How much of a record neighbours read.
    pub fn public_len(&self, graph: &Graph, agent: usize) -> usize {
        if self.total == 0 {
            self.mixed_len()
        } else {
            self.mixed_len() + LANES + self.total * graph.out_arcs(agent).len()
        }
    }

    pub fn record_len(&self, graph: &Graph, agent: usize) -> usize {
        self.public_len(graph, agent) + self.total * graph.in_arcs(agent).len() + self.private_len()
    }
}
