//! This module handles the terminal and its signals. Results go to standard output, and notes, logs and the progress
//! bar to standard error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use zoswarm_platform::{StopRequest, enable_colours, on_stop_requests};
use zoswarm_report::text::printable;
use zoswarm_runtime::{Controls, Error, Notice, Result};

use crate::arguments::LogFormat;
use crate::exit::Exit;
use crate::log::{self, JsonRemarks};

/// Work that is over sooner than this shows no progress bar.
const BAR_DELAY: Duration = Duration::from_millis(200);
/// Signals this close together count as one, since `timeout` and some shells send one signal twice.
const SAME_SIGNAL: Duration = Duration::from_millis(100);
const OUTPUT_BUFFER_BYTES: usize = 1 << 16;

// These are the terminal's codes for the colours of labels.
const RED: u8 = 31;
const YELLOW: u8 = 33;
const CYAN: u8 = 36;

#[derive(Clone)]
pub(crate) struct Console {
    bar: ProgressBar,
    has_colour: bool,
    /// With this set, standard error holds nothing but JSON.
    json: Option<JsonRemarks>,
}

impl Console {
    /// Creates the console, and sends the logs that `RUST_LOG` asks for to standard error.
    pub(crate) fn new(format: LogFormat) -> Self {
        let has_colour = io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && enable_colours();
        let json = (format == LogFormat::Json).then(JsonRemarks::new);
        let console = Console { bar: ProgressBar::hidden(), has_colour, json };
        let writer = console.clone();
        log::install(format, has_colour, move || writer.clone());
        console
    }

    pub(crate) fn say(&self, label: &str, text: &str) {
        if let Some(json) = &self.json {
            return json.say(label, text);
        }
        let colour = match label {
            "error" => RED,
            "note" => CYAN,
            _ => YELLOW,
        };
        let label = if self.has_colour { format!("\x1b[1;{colour}m{label}\x1b[0m") } else { label.into() };
        _ = self.clone().write_all(format!("{label}: {}\n", printable(text)).as_bytes());
    }

    /// Writes a result. A reader that has gone away, as `head` does, is no error.
    pub(crate) fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.bar.finish_and_clear();
        let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::Failed(format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Returns controls that show notes and progress, counted in `unit`.
    pub(crate) fn controls(&self, unit: &str) -> Controls {
        let style = ProgressStyle::with_template(&format!(
            "{{wide_bar}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left{{msg}}"
        ));
        if let Ok(style) = style {
            self.bar.set_style(style);
        }
        let console = self.clone();
        let listen = move |notice: Notice| match notice {
            Notice::Note(note) => console.say("note", note),
            Notice::Waiting => {}
            Notice::Progress { .. } if console.json.is_some() => {}
            Notice::Progress { done, total, disagreement } => {
                if console.bar.is_hidden() && console.bar.elapsed() > BAR_DELAY {
                    console.bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                console.bar.set_length(total);
                console.bar.set_position(done);
                console.bar.set_message(
                    disagreement.map(|distance| format!(", disagreement {distance:.1e}")).unwrap_or_default(),
                );
            }
        };
        Controls { listener: Some(Arc::new(listen)), ..Controls::default() }
    }

    /// Returns controls that SIGINT, SIGTERM and SIGHUP cancel. A second SIGINT or SIGTERM exits at once, leaving the
    /// last checkpoint.
    pub(crate) fn interruptible(&self, unit: &str) -> Result<Controls> {
        let controls = self.controls(unit);
        let console = self.clone();
        let cancel = controls.cancel.clone();
        let mut first = None;
        let handle = move |request| {
            if request == StopRequest::Interrupt && first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
                std::process::exit(Exit::Interrupted as i32);
            } else if !cancel.is_cancelled() {
                cancel.cancel();
                console.say("note", "stopping at the end of this round; interrupt again to stop at once");
            }
        };
        on_stop_requests(handle).map_err(|error| Error::Failed(format!("cannot catch signals: {error}")))?;
        Ok(controls)
    }
}

/// Writing to the console writes to standard error, with the progress bar out of the way.
impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bar.suspend(|| io::stderr().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
