//! How a caller follows and stops long work.

use std::sync::Arc;

use tokio_util::sync::CancellationToken;
use zoswarm_scenario::Built;

pub enum Notice<'a> {
    /// Something about the input that was guessed or dropped.
    Note(&'a str),
    /// In rounds, or in a sweep's trials.
    Progress { done: u64, total: u64, disagreement: Option<f64> },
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

    pub fn announce(&self, built: &Built) {
        for note in &built.notes {
            self.notify(Notice::Note(note));
        }
    }
}
