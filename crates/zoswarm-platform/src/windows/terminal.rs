//! This module handles Ctrl-C and the console's colours, and quotes words for `cmd` and PowerShell.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use signal_hook::consts::{SIGBREAK, SIGINT};

use crate::events::StopRequest;

/// No thread can wait for a signal here, so a flag is read this often.
const PAUSE: Duration = Duration::from_millis(20);
/// PowerShell takes each of these for a single quote.
const SINGLE_QUOTES: [char; 5] = ['\'', '‘', '’', '‚', '‛'];

/// # Errors
///
/// It fails if the signals cannot be caught.
pub fn on_stop_requests(mut handle: impl FnMut(StopRequest) + Send + 'static) -> io::Result<()> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGBREAK] {
        signal_hook::flag::register(signal, is_interrupted.clone())?;
    }
    std::thread::Builder::new().spawn(move || {
        loop {
            std::thread::sleep(PAUSE);
            if is_interrupted.swap(false, Relaxed) {
                handle(StopRequest::Interrupt);
            }
        }
    })?;
    Ok(())
}

pub fn enable_colours() -> bool {
    anstyle_query::windows::enable_ansi_colors() == Some(true)
}

pub fn shell_word(text: &str) -> String {
    let has_only = |marks: &str| text.chars().all(|letter| letter.is_alphanumeric() || marks.contains(letter));
    if has_only(r"\/:._-") {
        return text.into();
    } else if has_only(r"\/:._- ()&',;+=") && !text.ends_with('\\') {
        return format!("\"{text}\"");
    }
    // Both shells expand variables within double quotes, and only PowerShell has single ones.
    let mut word = String::from("'");
    for letter in text.chars() {
        word.push(letter);
        if SINGLE_QUOTES.contains(&letter) {
            word.push(letter);
        }
    }
    word + "'"
}
