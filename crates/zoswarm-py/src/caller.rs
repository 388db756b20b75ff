//! This module calls the user's functions as the thread that began the work would have called them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use pyo3::exceptions::{PyException, PyKeyboardInterrupt};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use pyo3::{call::PyCallArgs, intern};

#[derive(Clone)]
pub struct Caller(Arc<State>);

struct State {
    thread: Mutex<ThreadId>,
    /// This is a `zoswarm._threads.OtherThreads`.
    other_threads: Py<PyAny>,
    /// The user has given up on the round, so every further call fails at once.
    has_given_up: Arc<AtomicBool>,
}

impl Caller {
    pub(crate) fn new(py: Python, has_given_up: Arc<AtomicBool>) -> PyResult<Self> {
        let other_threads = py.import("zoswarm._threads")?.call_method0("OtherThreads")?.unbind();
        let thread = Mutex::new(thread::current().id());
        Ok(Caller(Arc::new(State { thread, other_threads, has_given_up })))
    }

    /// Makes the present thread the caller, with its present context.
    pub(crate) fn begin(&self, py: Python) -> PyResult<()> {
        *self.0.thread.lock().unwrap_or_else(PoisonError::into_inner) = thread::current().id();
        self.0.has_given_up.store(false, Relaxed);
        self.0.other_threads.call_method0(py, intern!(py, "begin")).map(drop)
    }

    /// Stops waiting for the objectives that are at work on other threads.
    pub(crate) fn give_up(&self, py: Python) -> PyResult<()> {
        self.0.has_given_up.store(true, Relaxed);
        self.0.other_threads.call_method0(py, "give_up").map(drop)
    }

    /// Calls `function` on this thread, in the caller's context.
    pub(crate) fn call<'py, A>(&self, function: &Bound<'py, PyAny>, arguments: A) -> PyResult<Bound<'py, PyAny>>
    where
        A: PyCallArgs<'py> + IntoPyObject<'py, Target = PyTuple>,
    {
        self.call_by("in_context", function, arguments)
    }

    /// Does the same for an objective, which may hang. Unless this is the caller's thread, one of Python's runs it.
    pub(crate) fn ask<'py, A>(&self, function: &Bound<'py, PyAny>, arguments: A) -> PyResult<Bound<'py, PyAny>>
    where
        A: PyCallArgs<'py> + IntoPyObject<'py, Target = PyTuple>,
    {
        self.call_by("on_daemon", function, arguments)
    }

    fn call_by<'py, A>(&self, method: &str, function: &Bound<'py, PyAny>, arguments: A) -> PyResult<Bound<'py, PyAny>>
    where
        A: PyCallArgs<'py> + IntoPyObject<'py, Target = PyTuple>,
    {
        let py = function.py();
        if self.0.has_given_up.load(Relaxed) {
            return Err(PyKeyboardInterrupt::new_err(()));
        }
        let is_caller = *self.0.thread.lock().unwrap_or_else(PoisonError::into_inner) == thread::current().id();
        let outcome = if is_caller {
            function.call1(arguments)
        } else {
            self.0.other_threads.bind(py).call_method1(method, (function, arguments))
        };
        // Ctrl-C and `sys.exit` are meant for the whole round, and not for one agent.
        if outcome.as_ref().is_err_and(|raised| !raised.is_instance_of::<PyException>(py)) {
            self.give_up(py)?;
        }
        outcome
    }
}
