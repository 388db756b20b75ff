//! This module handles signals, and quotes words for a shell.

use std::io::{self, IsTerminal};

use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::events::StopRequest;

/// From now on, calls `handle` on another thread whenever the process is asked to stop.
///
/// # Errors
///
/// It fails if the signals cannot be caught.
pub fn on_stop_requests(mut handle: impl FnMut(StopRequest) + Send + 'static) -> io::Result<()> {
    // Catching SIGXFSZ turns a file size limit into an error that can be reported. Catching SIGCHLD undoes a
    // parent's ignoring it, which would lose the oracles' exit statuses.
    let mut caught = vec![SIGINT, SIGTERM, SIGXFSZ, SIGCHLD];
    if !may_ignore_hang_up() {
        caught.push(SIGHUP);
    }
    let mut signals = Signals::new(caught)?;
    std::thread::Builder::new().spawn(move || {
        for signal in signals.forever() {
            match signal {
                SIGINT | SIGTERM => handle(StopRequest::Interrupt),
                SIGHUP => handle(StopRequest::HangUp),
                _ => {}
            }
        }
    })?;
    Ok(())
}

/// Returns whether the parent may have asked for SIGHUP to be ignored, as `nohup` does.
fn may_ignore_hang_up() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    match status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok()) {
        Some(ignored) => ignored >> (SIGHUP - 1) & 1 == 1,
        // Only Linux lists the ignored signals. But `nohup` leaves neither output on a terminal.
        None => !io::stdout().is_terminal() && !io::stderr().is_terminal(),
    }
}

/// Makes the terminal understand the codes for colours, and returns whether it does.
pub fn enable_colours() -> bool {
    true
}

/// Writes a text so that it can be pasted into a shell as one word.
pub fn shell_word(text: &str) -> String {
    if text.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
