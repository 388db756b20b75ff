//! The messages of self-tuning had another length in format 2. This keeps `messages.numbers` true of those.

use serde::{Deserialize, Serialize};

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
