//! This module does long work without the GIL, in a way that Ctrl-C still stops.
//!
//! After a first Ctrl-C the work stops at a round's end. After a second it gives up on the round. Either way it writes
//! its files and frees its folder, and then the exception goes on.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyCFunction;
use zoswarm_runtime::threads::{is_within_runtime, main_stack_size};
use zoswarm_runtime::{Controls, Notice};

use crate::caller::Caller;
use crate::error::Exceptions;

/// Long work lets Python look for signals this often.
pub(crate) const SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// This says where work is done.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Thread {
    /// The user's functions then find all that the caller has set for its thread.
    Callers,
    /// The caller is then free to look for signals, whatever the work waits for.
    Own,
}

/// This is what the work has told so far.
#[derive(Default)]
struct News {
    notes: Vec<String>,
    progress: Option<(u64, u64)>,
    /// A signal's handler has raised this.
    interruption: Option<PyErr>,
}

struct Watcher {
    news: Mutex<News>,
    bar: Py<PyAny>,
}

impl Watcher {
    fn news(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_in(&self, notice: &Notice) {
        match *notice {
            Notice::Note(note) => self.news().notes.push(note.to_owned()),
            Notice::Progress { done, total, .. } => self.news().progress = Some((done, total)),
            Notice::Waiting => {}
        }
    }

    /// Runs the handlers of any signals, and shows the news. Returns whether that raised anything.
    fn look(&self, py: Python) -> bool {
        let Err(raised) = py.check_signals().and_then(|()| self.show_news(py)) else { return false };
        self.news().interruption.get_or_insert(raised);
        true
    }

    fn show_news(&self, py: Python) -> PyResult<()> {
        let notes = std::mem::take(&mut self.news().notes);
        for note in &notes {
            log(py, note)?;
        }
        let progress = self.news().progress.take();
        progress.map_or(Ok(()), |progress| self.bar.call_method1(py, "show", progress).map(drop))
    }
}

pub(crate) fn watch<T: Send + 'static>(
    py: Python,
    (caller, exceptions): (&Caller, &Exceptions),
    thread: Thread,
    work: impl FnOnce(&Controls) -> zoswarm_runtime::Result<T> + Send + 'static,
) -> PyResult<T> {
    caller.begin(py)?;
    let bar = py.import("zoswarm._progress")?.call_method0("ProgressBar")?.unbind();
    let watcher = Arc::new(Watcher { news: Mutex::default(), bar });
    // A function of one run may start another, whose runtime cannot be driven from within the first.
    let finished = if thread == Thread::Callers && !is_within_runtime() {
        on_callers_thread(py, &watcher, work)
    } else {
        on_own_thread(py, &watcher, caller, work)
    };
    watcher.show_news(py)?;
    watcher.bar.call_method0(py, "clear")?;
    let interruption = watcher.news().interruption.take();
    interruption.map_or(finished, Err)?.map_err(|error| exceptions.raise(py, error))
}

fn on_callers_thread<T: Send>(
    py: Python,
    watcher: &Arc<Watcher>,
    work: impl FnOnce(&Controls) -> T + Send,
) -> PyResult<T> {
    let mut controls = Controls::default();
    let (cancel, watcher) = (controls.cancel.clone(), watcher.clone());
    controls.listener = Some(Arc::new(move |notice| {
        watcher.take_in(&notice);
        if Python::attach(|py| watcher.look(py)) {
            cancel.cancel();
        }
    }));
    let cancel = controls.cancel.clone();
    let stop = PyCFunction::new_closure(py, None, None, move |_, _| cancel.cancel())?;
    let held = py.import("zoswarm._interrupts")?.call_method1("HeldInterrupt", (stop,))?;
    let finished = py.detach(|| work(&controls));
    // A signal that is still pending would be raised before the usual handler is back.
    let pending = py.check_signals();
    held.call_method0("release")?;
    pending.map(|()| finished)
}

/// After a third Ctrl-C the thread is left behind, since what it waits for cannot be stopped from outside.
fn on_own_thread<T: Send + 'static>(
    py: Python,
    watcher: &Arc<Watcher>,
    caller: &Caller,
    work: impl FnOnce(&Controls) -> T + Send + 'static,
) -> PyResult<T> {
    let listener = watcher.clone();
    let controls =
        Controls { listener: Some(Arc::new(move |notice| listener.take_in(&notice))), ..Controls::default() };
    let cancel = controls.cancel.clone();
    let (alive, ended) = channel::<()>();
    let worker = thread::Builder::new().stack_size(main_stack_size()).spawn(move || {
        let _alive = alive;
        // This keeps the interpreter's state for the thread. Making one for each call takes longer than a short call.
        Python::attach(|py| py.detach(|| work(&controls)))
    })?;
    py.detach(move || {
        let mut interruptions = 0;
        while ended.recv_timeout(SIGNAL_CHECKS) == Err(RecvTimeoutError::Timeout) {
            if !Python::attach(|py| watcher.look(py)) {
                continue;
            }
            interruptions += 1;
            match interruptions {
                1 => cancel.cancel(),
                2 => Python::attach(|py| caller.give_up(py))?,
                _ => return Err(pyo3::exceptions::PyKeyboardInterrupt::new_err(())),
            }
        }
        Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

pub(crate) fn log(py: Python, note: &str) -> PyResult<()> {
    py.import("logging")?.call_method1("getLogger", ("zoswarm",))?.call_method1("info", ("%s", note)).map(drop)
}
