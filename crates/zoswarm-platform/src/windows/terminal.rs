//! This module handles Ctrl-C and the console's colours, and quotes words for `cmd` and PowerShell.

use std::io;
use std::sync::{Mutex, PoisonError};

use crate::events::StopRequest;

type Handler = Box<dyn FnMut(StopRequest) + Send>;

/// A process can catch Ctrl-C only once, so that calls each of these.
static HANDLERS: Mutex<Vec<Handler>> = Mutex::new(Vec::new());
/// PowerShell takes each of these for a single quote.
const SINGLE_QUOTES: [char; 5] = ['\'', '‘', '’', '‚', '‛'];

/// # Errors
///
/// It fails if Ctrl-C cannot be caught.
pub fn on_stop_requests(handle: impl FnMut(StopRequest) + Send + 'static) -> io::Result<()> {
    let lock = || HANDLERS.lock().unwrap_or_else(PoisonError::into_inner);
    let call_all = move || {
        for handle in lock().iter_mut() {
            handle(StopRequest::Interrupt);
        }
    };
    lock().push(Box::new(handle));
    match ctrlc::set_handler(call_all) {
        Ok(()) | Err(ctrlc::Error::MultipleHandlers) => Ok(()),
        Err(error) => Err(io::Error::other(error)),
    }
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
