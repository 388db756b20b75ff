//! Threads that may run a user's code get the stack that it would have had on the main thread.

/// This is the usual stack of a main thread. Libraries such as OpenBLAS count on it.
const LEAST_STACK: u64 = 8 << 20;
/// A stack without a limit is given this size. Only the part in use takes memory.
const MOST_STACK: u64 = 256 << 20;
/// This is enough for our own code, and a thousand threads may wait for as many programs.
pub(crate) const SMALL_STACK: usize = 2 << 20;

pub fn main_stack_size() -> usize {
    zoswarm_platform::stack_limit().clamp(LEAST_STACK, MOST_STACK) as usize
}

/// Tells whether this thread belongs to a tokio runtime, in which no other can be driven.
pub fn is_within_runtime() -> bool {
    tokio::runtime::Handle::try_current().is_ok()
}
