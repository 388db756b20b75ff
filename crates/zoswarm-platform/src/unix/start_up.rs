//! This module tells when a program has started up and waits for its first question.

use std::fs;
use std::time::{Duration, Instant};

const PAUSE: Duration = Duration::from_millis(2);
/// This many looks in a row must find all asleep, since a launcher script and its child can both be so for an instant.
const QUIET_LOOKS: u32 = 3;

/// Waits until the process and its descendants are all asleep. Without `/proc` that cannot be told, and it hardly waits.
pub(super) fn wait_until_idle(process: u32, deadline: Instant) {
    let mut quiet_looks = 0;
    while quiet_looks < QUIET_LOOKS && Instant::now() < deadline {
        std::thread::sleep(PAUSE);
        quiet_looks = if is_busy(process) { 0 } else { quiet_looks + 1 };
    }
}

/// Only main threads count: a numerical library's pool may spin for ever.
fn is_busy(process: u32) -> bool {
    let read = |file: &str| fs::read_to_string(format!("/proc/{process}/task/{process}/{file}")).unwrap_or_default();
    let is_running = read("stat").rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with(['R', 'D']));
    is_running || read("children").split_whitespace().filter_map(|child| child.parse().ok()).any(is_busy)
}
