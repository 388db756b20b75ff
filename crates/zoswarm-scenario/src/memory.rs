//! This module finds out how much more memory the process may take, so that a run can be refused instead of being
//! killed.

use zoswarm_document::{Source, WHOLE_FILE};

/// A need of fewer bytes than this is not worth a look at the system.
const SMALL: f64 = 50e6;
/// This many bytes are kept free for threads, buffers and all that an estimate leaves out.
const RESERVE: f64 = 200e6;
/// An agent takes roughly this much for its name, its objective and two links.
pub(crate) const BYTES_FOR_AGENT: f64 = 300.0;

const TENTH_OF_GIB: f64 = (1 << 30) as f64 / 10.0;
const LACK: &str = "of memory, and only";

/// Checks that the process can take this many more bytes.
///
/// # Errors
///
/// Fails if they do not fit. The text begins with "needs", so that the caller can put the subject before it.
pub fn require(bytes: f64) -> Result<(), String> {
    if bytes > SMALL
        && let Some(available) = zoswarm_platform::available_memory().map(|bytes| bytes as f64)
        && bytes + RESERVE > available
    {
        // They are rounded apart, so that they never look the same.
        let needed = ((bytes + RESERVE) / TENTH_OF_GIB).ceil() / 10.0;
        let available = (available / TENTH_OF_GIB).floor() / 10.0;
        return Err(format!("needs about {needed:.1} GiB {LACK} {available:.1} GiB are available"));
    }
    Ok(())
}

/// Returns whether an error's text comes from [`require`].
pub fn tells_of_lack(text: &str) -> bool {
    text.contains(LACK)
}

/// A meter follows memory that is taken bit by bit, and asks the system only now and then.
#[derive(Default)]
pub struct Meter {
    total: usize,
    /// This much has been taken since the system was last asked.
    unchecked: usize,
}

impl Meter {
    /// Counts `bytes` more.
    ///
    /// # Errors
    ///
    /// Fails as [`require`] does, if there is no room for all that was counted to grow by the share `growth`.
    pub fn add(&mut self, bytes: usize, growth: f64) -> Result<(), String> {
        self.total += bytes;
        self.unchecked += bytes;
        if self.unchecked as f64 <= SMALL {
            return Ok(());
        }
        let unchecked = std::mem::take(&mut self.unchecked);
        require(unchecked as f64 + growth * self.total as f64)
    }

    /// Counts `bytes` more, with which `done` of `all` parts are there. The rest is expected to take as much in proportion.
    ///
    /// # Errors
    ///
    /// Fails as [`require`] does.
    pub fn add_for_part(&mut self, bytes: usize, done: usize, all: usize) -> Result<(), String> {
        self.add(bytes, all.saturating_sub(done) as f64 / done.max(1) as f64)
    }
}

/// Checks that there is room to parse `source`. Each of the `marks` starts something that takes so many bytes.
pub(crate) fn require_to_parse(source: &Source, marks: &[(char, f64)]) -> zoswarm_document::Result<()> {
    let parts: f64 = marks.iter().map(|&(mark, bytes)| bytes * source.text.matches(mark).count() as f64).sum();
    require(source.text.len() as f64 + parts)
        .map_err(|lack| source.error(WHOLE_FILE, format!("reading this file {lack}")))
}

/// Checks that there is room for a network of this many agents, as [`require`] does for bytes.
pub(crate) fn require_for_agents(agents: usize) -> Result<(), String> {
    require(BYTES_FOR_AGENT * agents as f64)
}
