//! This module defines the package's exceptions, and keeps those of the user's code while the engine reports a failure.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::{PyException, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use zoswarm_runtime::Error;

pyo3::create_exception!(zoswarm, ScenarioError, PyValueError, "The scenario, a file or an option is not valid.");
pyo3::create_exception!(zoswarm, RunError, PyRuntimeError, "A run began and failed.");
pyo3::create_exception!(zoswarm._native, ShapeError, PyTypeError, "A vectorized function returned the wrong shape.");

/// At most this many exceptions are kept, since each holds its frames alive and a sweep can raise without end.
const MOST_KEPT: usize = 1000;

pub(crate) fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Input(message) => ScenarioError::new_err(message),
        other @ (Error::Failed(_) | Error::Interrupted) => RunError::new_err(other.to_string()),
    }
}

/// An exception comes from one of the user's functions, which was called for the agent at this position.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    Objective(usize),
    Projection(usize),
    Rule(usize),
    Measure,
}

/// The user's exceptions are kept by their origin, and by the text that stands for them in a failure.
#[derive(Clone, Default)]
pub struct Exceptions(Arc<Mutex<HashMap<(Origin, String), PyErr>>>);

impl Exceptions {
    pub fn keep(&self, origin: Origin, cause: String, exception: PyErr) {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.len() < MOST_KEPT {
            kept.entry((origin, cause)).or_insert(exception);
        }
    }

    /// Keeps an exception, and returns the text that stands for it.
    pub fn describe(&self, origin: Origin, exception: PyErr) -> String {
        let cause = exception.to_string();
        self.keep(origin, cause.clone(), exception);
        cause
    }

    /// Returns what to raise for a `failure` that the user's code caused. An objective's exception is raised as itself,
    /// with a note of the agent, round and point. Any other is the cause of a `RunError`.
    pub fn behind(&self, py: Python, failure: &str) -> Option<PyErr> {
        let kept = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let matching = kept.into_iter().filter(|((_, cause), _)| failure.ends_with(cause));
        let ((origin, cause), exception) = matching.min_by_key(|((origin, _), _)| *origin)?;
        if !matches!(origin, Origin::Objective(_)) && exception.is_instance_of::<PyException>(py) {
            let error = RunError::new_err(failure.to_owned());
            error.set_cause(py, Some(exception));
            return Some(error);
        }
        // `add_note` fails before Python 3.11, and the exception then goes without the note.
        _ = exception.value(py).call_method1("add_note", (failure.strip_suffix(&cause)?.trim_end_matches([':', ' ']),));
        Some(exception)
    }

    pub fn raise(&self, py: Python, error: Error) -> PyErr {
        self.behind(py, &error.to_string()).unwrap_or_else(|| raise(error))
    }
}
