//! This module does long work without the GIL, in a way that Ctrl-C still stops.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use zoswarm_runtime::{Controls, Notice};

use crate::error::Exceptions;

/// Long work lets Python look for signals this often.
pub(crate) const SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// Runs `work` on another thread while this one looks for signals. After a `KeyboardInterrupt` the
/// work stops at a round's end and writes its files, and then the exception goes on. After a second one the
/// thread is left behind, since a function that hangs cannot be stopped from outside.
pub(crate) fn watch<T: Send + 'static>(
    py: Python,
    exceptions: &Exceptions,
    work: impl FnOnce(&Controls) -> zoswarm_runtime::Result<T> + Send + 'static,
) -> PyResult<T> {
    let notes = Arc::new(Mutex::new(Vec::new()));
    let kept = notes.clone();
    let progress = Arc::new(Mutex::new(None));
    let latest = progress.clone();
    let listen = move |notice: Notice| match notice {
        Notice::Note(note) => kept.lock().unwrap_or_else(PoisonError::into_inner).push(note.to_owned()),
        Notice::Progress { done, total, .. } => {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((done, total))
        }
    };
    let bar = py.import("zoswarm._progress")?.call_method0("ProgressBar")?;
    let show = bar.getattr("show")?.unbind();
    let controls = Controls { listener: Some(Arc::new(listen)), ..Controls::default() };
    let cancel = controls.cancel.clone();
    let (alive, ended) = channel::<()>();
    let worker = std::thread::spawn(move || {
        let _alive = alive;
        // This keeps the interpreter's state for the thread. Making one for each call takes longer than a short call.
        Python::attach(|py| py.detach(|| work(&controls)))
    });
    let finished = py.detach(move || {
        let mut interruption = None;
        while ended.recv_timeout(SIGNAL_CHECKS) == Err(RecvTimeoutError::Timeout) {
            let latest = progress.lock().unwrap_or_else(PoisonError::into_inner).take();
            let polled: PyResult<()> = Python::attach(|py| {
                py.check_signals()?;
                if let Some(latest) = latest {
                    show.call1(py, latest)?;
                }
                Ok(())
            });
            match polled {
                Err(second) if interruption.is_some() => return Err(second),
                Err(first) => {
                    interruption = Some(first);
                    cancel.cancel();
                }
                Ok(()) => {}
            }
        }
        let finished = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        interruption.map_or(Ok(finished), Err)
    });
    bar.call_method0("clear")?;
    let finished = finished?;

    let notes = std::mem::take(&mut *notes.lock().unwrap_or_else(PoisonError::into_inner));
    for note in &notes {
        log(py, note)?;
    }
    finished.map_err(|error| exceptions.raise(py, error))
}

pub(crate) fn log(py: Python, note: &str) -> PyResult<()> {
    py.import("logging")?.call_method1("getLogger", ("zoswarm",))?.call_method1("info", ("%s", note)).map(drop)
}
