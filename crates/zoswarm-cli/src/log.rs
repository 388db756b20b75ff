//! This module sets up the command's `tracing` subscribers.

use tracing::Dispatch;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::{LevelFilter, filter_fn};
use tracing_subscriber::fmt::{self, MakeWriter};
use tracing_subscriber::prelude::*;

use crate::arguments::LogFormat;

/// Sends the logs that `RUST_LOG` asks for to `writer`, unless the program has a subscriber of its own.
pub(crate) fn install(
    format: LogFormat,
    has_colour: bool,
    writer: impl for<'a> MakeWriter<'a> + Send + Sync + 'static,
) {
    let layer = match format {
        LogFormat::Text => fmt::layer().with_ansi(has_colour).with_target(false).with_writer(writer).boxed(),
        LogFormat::Json => fmt::layer().json().with_writer(writer).boxed(),
    };
    // Warnings stay on beside the targets that are named, unless `RUST_LOG` gives a level for all.
    let asked = std::env::var(EnvFilter::DEFAULT_ENV).unwrap_or_default();
    let levels = EnvFilter::builder().parse_lossy(format!("{},{asked}", LevelFilter::WARN));
    // Only zoswarm's own logs pass, since the NATS client's could show what it sends to log in.
    let is_ours = filter_fn(|event| event.target().starts_with("zoswarm"));
    _ = tracing_subscriber::registry().with(levels).with(layer.with_filter(is_ours)).try_init();
}

/// Writes notes, warnings and errors in the layout of the JSON logs. `RUST_LOG` does not filter them.
#[derive(Clone)]
pub(crate) struct JsonRemarks(Dispatch);

impl JsonRemarks {
    pub(crate) fn new() -> Self {
        JsonRemarks(tracing_subscriber::fmt().json().with_writer(std::io::stderr).finish().into())
    }

    pub(crate) fn say(&self, label: &str, text: &str) {
        tracing::dispatcher::with_default(&self.0, || match label {
            "error" => tracing::error!(target: "zoswarm", "{text}"),
            "note" => tracing::info!(target: "zoswarm", "{text}"),
            _ => tracing::warn!(target: "zoswarm", "{text}"),
        });
    }
}
