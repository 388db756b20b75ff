//! A caller follows long work, and stops it, through these controls.

use std::sync::Arc;

use tokio_util::sync::CancellationToken;
use zoswarm_scenario::Built;

pub enum Notice<'a> {
    /// Something about the input was guessed or dropped.
    Note(&'a str),
    /// The work has come this far, in rounds or in the trials of a sweep or a search.
    Progress { done: u64, total: u64, disagreement: Option<f64> },
    /// A process of a cluster has nothing to report, and lets its caller look for an interruption.
    Waiting,
}

type Listener = dyn Fn(Notice) + Send + Sync;

#[derive(Clone, Default)]
pub struct Controls {
    pub cancel: CancellationToken,
    pub listener: Option<Arc<Listener>>,
}

impl Controls {
    pub fn notify(&self, notice: Notice) {
        if let Some(listener) = &self.listener {
            listener(notice);
        }
    }

    /// Passes on the notes that building a scenario gave.
    pub fn announce(&self, built: &Built) {
        for note in &built.notes {
            self.notify(Notice::Note(note));
        }
    }
}
