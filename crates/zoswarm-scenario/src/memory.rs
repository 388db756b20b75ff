//! This module finds out how much more memory the process may take, so that a run can be refused instead of being
//! killed.

/// A need of fewer bytes than this is not worth a look at the system.
const SMALL: f64 = 50e6;
/// This many bytes are kept free for threads, buffers and all that an estimate leaves out.
const RESERVE: f64 = 200e6;
/// An agent takes roughly this much for its name, its objective and two links.
const BYTES_FOR_AGENT: f64 = 300.0;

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
        return Err(format!(
            "needs about {} of memory, and only {} are available",
            size(bytes + RESERVE),
            size(available)
        ));
    }
    Ok(())
}

/// Checks that there is room for a network of this many agents, as [`require`] does for bytes.
pub(crate) fn require_for_agents(agents: usize) -> Result<(), String> {
    require(BYTES_FOR_AGENT * agents as f64)
}

fn size(bytes: f64) -> String {
    format!("{:.1} GiB", bytes.max(0.0) / f64::from(1 << 30))
}
