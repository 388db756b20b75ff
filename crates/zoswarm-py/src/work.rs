//! Long work without the GIL, that Ctrl-C still stops.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use zoswarm_runtime::{Controls, Notice};

use crate::error::Exceptions;

pub const SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// Runs `work` on another thread while this one looks for signals. After a `KeyboardInterrupt` the
/// work stops at a round's end and writes its files, and then the exception goes on.
pub fn watch<T: Send>(
    py: Python,
    exceptions: &Exceptions,
    work: impl FnOnce(&Controls) -> zoswarm_runtime::Result<T> + Send,
) -> PyResult<T> {
    let notes = Arc::new(Mutex::new(Vec::new()));
    let kept = notes.clone();
    let listen = move |notice: Notice| {
        if let Notice::Note(note) = notice {
            kept.lock().unwrap_or_else(PoisonError::into_inner).push(note.to_owned());
        }
    };
    let controls = &Controls { listener: Some(Arc::new(listen)), ..Controls::default() };
    let (finished, signal) = py.detach(|| {
        std::thread::scope(|scope| {
            let (alive, ended) = channel::<()>();
            let mut signal = Ok(());
            let worker = scope.spawn(move || {
                let _alive = alive;
                work(controls)
            });
            while signal.is_ok() && ended.recv_timeout(SIGNAL_CHECKS) == Err(RecvTimeoutError::Timeout) {
                signal = Python::attach(|py| py.check_signals()).inspect_err(|_| controls.cancel.cancel());
            }
            (worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), signal)
        })
    });
    signal?;
    let logger = py.import("logging")?.call_method1("getLogger", ("zoswarm",))?;
    let notes = std::mem::take(&mut *notes.lock().unwrap_or_else(PoisonError::into_inner));
    notes.iter().try_for_each(|note| logger.call_method1("info", ("%s", note)).map(drop))?;
    finished.map_err(|error| exceptions.raise(py, error))
}
