//! This module lends an agent to a Python rule for the length of one call.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use zoswarm_core::agent::{self, DetachedAgent, RuleError};

use super::handles::{Handle, Handles, array, not_sent, vector};
use super::message::Message;
use crate::error::RunError;

/// One agent in one round: its fields by subscript, its inbox, its oracle and its set.
#[pyclass(module = "zoswarm")]
pub struct Agent {
    /// The agent is `None` once its step is over.
    inner: Option<DetachedAgent>,
    handles: Arc<Handles>,
    /// These arrays stand for fields, in the order of the handles. They are read back, so that a change in place
    /// counts.
    arrays: Vec<Option<Py<PyAny>>>,
    rng: Option<Py<PyAny>>,
    /// This is the last error that was raised as an exception. If it ends the step, the engine gets the error itself.
    raised: Option<(RuleError, PyErr)>,
}

/// Calls `method` with a Python view of `agent`.
pub(crate) fn lend(
    py: Python,
    agent: &mut agent::Agent,
    handles: &Arc<Handles>,
    method: &Py<PyAny>,
) -> Result<(), (RuleError, PyErr)> {
    let described = |exception: PyErr| (RuleError::new(&exception), exception);
    let arrays = handles.0.iter().map(|_| None).collect();
    let view = Agent { inner: None, handles: handles.clone(), arrays, rng: None, raised: None };
    let view = Bound::new(py, view).map_err(described)?;
    view.borrow_mut().inner = Some(DetachedAgent::take(agent));
    let returned = method.call1(py, (&view,));
    let mut view = view.borrow_mut();
    let outcome = returned.and_then(|value| refuse_returned(py, &value)).and_then(|()| view.read_arrays_back(py));
    if let Some(inner) = view.inner.take() {
        inner.put_back(agent);
    }
    outcome.map_err(|exception| match view.raised.take() {
        Some((error, raised)) if raised.value(py).is(exception.value(py)) => (error, exception),
        Some(_) | None => described(exception),
    })
}

/// A rule that returns its new state, or is a generator or a coroutine, would otherwise do nothing in silence.
fn refuse_returned(py: Python, value: &Py<PyAny>) -> PyResult<()> {
    if value.is_none(py) {
        return Ok(());
    }
    Err(pyo3::exceptions::PyTypeError::new_err("it must return nothing; assign the new state to agent[\"x\"]"))
}

impl Agent {
    fn agent(&mut self) -> PyResult<agent::Agent<'_>> {
        let over = || RunError::new_err("an agent can be used only during the call that it was given to");
        self.inner.as_mut().map(DetachedAgent::agent).ok_or_else(over)
    }

    fn raising<T>(&mut self, py: Python, outcome: Result<T, RuleError>) -> PyResult<T> {
        outcome.map_err(|error| {
            let exception = RunError::new_err(error.to_string());
            self.raised = Some((error, exception.clone_ref(py)));
            exception
        })
    }

    /// Lets go of the GIL, so that the oracles of agents on other threads overlap.
    fn with_oracle<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(&mut agent::Agent) -> Result<T, RuleError> + Send,
    ) -> PyResult<T> {
        let outcome = py.detach(|| self.agent().map(|mut agent| work(&mut agent)))?;
        self.raising(py, outcome)
    }

    fn store(&mut self, handle: Handle, value: &Bound<PyAny>) -> PyResult<()> {
        let mut agent = self.agent()?;
        let outcome = match handle {
            Handle::SentVector(field) => agent.set(field, vector(value)?),
            Handle::KeptVector(field) => agent.set(field, vector(value)?),
            Handle::SentNumber(field) => agent.set(field, value.extract()?),
            Handle::KeptNumber(field) => agent.set(field, value.extract()?),
        };
        self.raising(value.py(), outcome)
    }

    fn read_arrays_back(&mut self, py: Python) -> PyResult<()> {
        for index in 0..self.arrays.len() {
            if let Some(array) = self.arrays[index].take() {
                self.store(self.handles.0[index].1, array.bind(py))?;
            }
        }
        Ok(())
    }
}

#[pymethods]
impl Agent {
    fn __getitem__<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let (index, handle) = self.handles.find(name)?;
        let agent = self.agent()?;
        let value = match handle {
            Handle::SentVector(field) => agent.get(field),
            Handle::KeptVector(field) => agent.get(field),
            Handle::SentNumber(field) => return Ok(PyFloat::new(py, agent.get(field)).into_any()),
            Handle::KeptNumber(field) => return Ok(PyFloat::new(py, agent.get(field)).into_any()),
        };
        Ok(self.arrays[index].get_or_insert_with(|| array(py, &value).unbind()).bind(py).clone())
    }

    fn __setitem__(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let (index, handle) = self.handles.find(name)?;
        self.store(handle, value)?;
        self.arrays[index].take_if(|array| !array.is(value));
        Ok(())
    }

    /// The weighted mean of a sent field, as it stood after the round before.
    fn mix<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        match self.handles.find(name)?.1 {
            Handle::SentVector(field) => Ok(array(py, &self.agent()?.mix(field))),
            Handle::SentNumber(field) => Ok(PyFloat::new(py, self.agent()?.mix(field)).into_any()),
            Handle::KeptVector(_) | Handle::KeptNumber(_) => Err(not_sent(name)),
        }
    }

    /// One noisy value of its objective.
    fn sample(&mut self, py: Python, x: &Bound<PyAny>) -> PyResult<f64> {
        let point = vector(x)?;
        self.with_oracle(py, |agent| agent.sample(&point))
    }

    /// An estimate of its objective's gradient, by the scenario's estimator, dither and probe.
    fn gradient<'py>(&mut self, py: Python<'py>, x: &Bound<PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let point = vector(x)?;
        self.with_oracle(py, |agent| agent.gradient(&point)).map(|estimate| array(py, &estimate))
    }

    /// The nearest point of its set.
    fn project<'py>(&mut self, py: Python<'py>, x: &Bound<PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let outcome = self.agent()?.project(vector(x)?);
        self.raising(py, outcome).map(|point| array(py, &point))
    }

    /// This round's value of the scenario's `algorithm.step`.
    #[getter]
    fn step_size(&mut self, py: Python) -> PyResult<f64> {
        let outcome = self.agent()?.step_size();
        self.raising(py, outcome)
    }

    /// The messages that arrived in this round.
    #[getter]
    fn inbox(&mut self) -> PyResult<Vec<Message>> {
        let handles = self.handles.clone();
        Ok(self.agent()?.inbox().map(|message| Message::new(message, &handles)).collect())
    }

    /// Its own weight. With those of the messages it adds up to 1.
    #[getter]
    fn weight(&mut self) -> PyResult<f64> {
        Ok(self.agent()?.weight())
    }

    #[getter]
    fn id(&mut self) -> PyResult<String> {
        Ok(self.agent()?.id())
    }

    /// Its position in agent order, from 0.
    #[getter]
    fn index(&mut self) -> PyResult<usize> {
        Ok(self.agent()?.index())
    }

    /// From 1; 0 in `start`.
    #[getter]
    fn round(&mut self) -> PyResult<u64> {
        Ok(self.agent()?.round())
    }

    #[getter]
    fn dimension(&mut self) -> PyResult<usize> {
        Ok(self.agent()?.dimension())
    }

    /// A NumPy generator that is seeded for this agent and round.
    #[getter]
    fn rng(&mut self, py: Python) -> PyResult<Py<PyAny>> {
        let rng = match self.rng.take() {
            Some(rng) => rng,
            None => py.import("numpy.random")?.call_method1("default_rng", (self.agent()?.rng().bits(),))?.unbind(),
        };
        Ok(self.rng.insert(rng).clone_ref(py))
    }

    fn __repr__(&mut self) -> String {
        let describe = |agent: agent::Agent| format!("<agent {} in round {}>", agent.id(), agent.round());
        self.agent().map_or_else(|_| "<agent whose step is over>".into(), describe)
    }
}
