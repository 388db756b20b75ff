//! What an [`Agent`](super::Agent) is made of: what the run shares, which agent and round it is, and a thread's buffers.

use std::sync::Arc;

use super::rng::Rng;
use crate::gradient::{Buffers, Gradient, OracleState};
use crate::network::OwnLinks;
use crate::plan::RoundSettings;
use crate::record::Layout;
use crate::{AgentIds, LocalProblem, Noise};

/// What all agents of a run have in common. Neither the network nor its faults are among it.
pub(crate) struct Environment {
    pub ids: Arc<AgentIds>,
    pub noise: Noise,
    pub layout: Layout,
    pub gradient: Gradient,
    pub has_fixed_step: bool,
}

/// One agent in one round.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub environment: &'a Arc<Environment>,
    pub settings: &'a RoundSettings,
    pub local: &'a LocalProblem,
    pub index: usize,
    pub links: OwnLinks,
}

/// What a rule notes of an agent's round, for the trace and the log.
#[derive(Default)]
pub struct Notes {
    /// The state after mixing, padded.
    pub mixed: Vec<f64>,
    /// NaN where the rule does not say.
    pub step: f64,
    /// 1 but under push-sum.
    pub mass: f64,
    /// Why the agent took no step.
    pub skipped: Option<String>,
}

/// Buffers that one thread reuses for every agent. After an agent's round they describe it.
#[derive(Default)]
pub struct Workspace {
    pub(crate) oracle: OracleState,
    pub(crate) buffers: Buffers,
    pub(crate) metric_room: Vec<f64>,
    pub(crate) rng: Option<Rng>,
    pub notes: Notes,
}

impl Workspace {
    pub fn new(layout: &Layout) -> Self {
        Workspace {
            oracle: OracleState::new(layout.width),
            buffers: Buffers::new(layout.width),
            metric_room: Vec::new(),
            rng: None,
            notes: Notes { mixed: vec![0.0; layout.width], ..Notes::default() },
        }
    }

    #[inline(always)]
    pub(crate) fn begin(&mut self, context: Context) {
        self.oracle.begin(context.settings, context.index);
        self.buffers.radius = f64::NAN;
        self.rng = None;
        self.notes.step = f64::NAN;
        self.notes.mass = 1.0;
        self.notes.skipped = None;
    }

    pub fn samples(&self) -> &[f64] {
        &self.oracle.samples
    }

    /// Makes it keep the point of each sample too.
    pub fn log_samples(&mut self) {
        self.oracle.log.get_or_insert_default();
    }

    /// If samples are logged: for each its value, or NaN if it failed, and then its padded point.
    pub fn sample_log(&self) -> &[f64] {
        self.oracle.log.as_deref().unwrap_or_default()
    }

    /// The probe radius; NaN if no gradient was estimated.
    pub fn probe(&self) -> f64 {
        self.buffers.radius
    }
}
