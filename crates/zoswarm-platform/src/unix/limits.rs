//! This module reads and raises the limits that `ulimit` sets, and ends a process that has met one.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// macOS reports no hard limit on open files, but may refuse more than this.
const OPEN_FILES_ON_MACOS: u64 = 10_240;

/// Returns the size in bytes to which the main thread's stack may grow.
pub fn stack_limit() -> u64 {
    getrlimit(Resource::Stack).current.unwrap_or(u64::MAX)
}

/// Returns how many bytes the process may map, if that is limited.
pub(crate) fn address_space_limit() -> Option<u64> {
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

/// Ends the process without any clean-up, which might need memory.
pub(crate) fn exit_at_once(status: i32) -> ! {
    signal_hook::low_level::exit(status)
}

pub(super) fn allow_most_open_files() {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    if setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).is_err()
        && current.is_some_and(|current| current < OPEN_FILES_ON_MACOS)
    {
        _ = setrlimit(Resource::Nofile, Rlimit { current: Some(OPEN_FILES_ON_MACOS), maximum });
    }
}
