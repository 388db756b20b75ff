//! This module lends an agent to a Python rule for the length of one call.

use std::collections::BTreeMap;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use zoswarm_core::agent::{self, DetachedAgent, RuleError};

use super::fields::{Owner, Slot, draft_at};
use super::handles::{Handle, Handles, array, not_sent, state_stays, vector};
use super::message::Message;
use crate::caller::Caller;
use crate::error::RunError;

/// One agent in one round: its fields by subscript, its inbox, its oracle and its set.
#[pyclass(module = "zoswarm")]
pub struct Agent {
    /// The agent is `None` once its step is over.
    inner: Option<DetachedAgent>,
    handles: Arc<Handles>,
    /// These arrays stand for fields. They are read back, so that a change in place counts.
    arrays: BTreeMap<Slot, Py<PyAny>>,
    rng: Option<Py<PyAny>>,
    /// This is the last error that was raised as an exception. If it ends the step, the engine gets the error itself.
    raised: Option<(RuleError, PyErr)>,
}

/// Calls `method` with a Python view of `agent`.
pub(crate) fn lend(
    agent: &mut agent::Agent,
    handles: &Arc<Handles>,
    caller: &Caller,
    method: &Bound<PyAny>,
) -> Result<(), (RuleError, PyErr)> {
    let py = method.py();
    let described = |exception: PyErr| (RuleError::new(&exception), exception);
    let view = Agent { inner: None, handles: handles.clone(), arrays: BTreeMap::new(), rng: None, raised: None };
    let view = Bound::new(py, view).map_err(described)?;
    view.borrow_mut().inner = Some(DetachedAgent::take(agent));
    let returned = caller.call(method, (&view,));
    let mut view = view.borrow_mut();
    let mut raised = view.raised.take();
    // This is done after an exception too, since a rule with an outbox keeps what it had set before a skipped sample.
    let read_back = view.read_arrays_back(py);
    if returned.is_ok() {
        raised = view.raised.take();
    }
    let outcome = returned.and_then(|value| refuse_returned(&value)).and(read_back);
    if let Some(inner) = view.inner.take() {
        inner.put_back(agent);
    }
    outcome.map_err(|exception| match raised {
        Some((error, raised)) if raised.value(py).is(exception.value(py)) => (error, exception),
        Some(_) | None => described(exception),
    })
}

/// A rule that returns its new state, or is a generator or a coroutine, would otherwise do nothing in silence.
fn refuse_returned(value: &Bound<PyAny>) -> PyResult<()> {
    if value.is_none() {
        return Ok(());
    }
    Err(pyo3::exceptions::PyTypeError::new_err("it must return nothing; assign the new state to agent[\"x\"]"))
}

fn call_is_over() -> PyErr {
    RunError::new_err("an agent, its drafts and its neighbours can be used only during the call that it was given to")
}

impl Agent {
    fn detached(&mut self) -> PyResult<&mut DetachedAgent> {
        self.inner.as_mut().ok_or_else(call_is_over)
    }

    fn agent(&mut self) -> PyResult<agent::Agent<'_>> {
        self.detached().map(DetachedAgent::agent)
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

    fn get<'py>(&mut self, py: Python<'py>, owner: Owner, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let agent = self.inner.as_mut().ok_or_else(call_is_over)?;
        let slot = Slot::find(&self.handles, owner, name)?;
        if let Some(array) = self.arrays.get(&slot) {
            return Ok(array.bind(py).clone());
        }
        let value = slot.read(py, &self.handles, agent)?;
        if !value.is_instance_of::<PyFloat>() {
            self.arrays.insert(slot, value.clone().unbind());
        }
        Ok(value)
    }

    fn set(&mut self, owner: Owner, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let slot = Slot::find(&self.handles, owner, name)?;
        self.store(slot, value)?;
        if self.arrays.get(&slot).is_some_and(|array| !array.is(value)) {
            self.arrays.remove(&slot);
        }
        Ok(())
    }

    fn store(&mut self, slot: Slot, value: &Bound<PyAny>) -> PyResult<()> {
        let outcome = slot.write(value, &self.handles, self.inner.as_mut().ok_or_else(call_is_over)?)?;
        self.raising(value.py(), outcome)
    }

    fn read_arrays_back(&mut self, py: Python) -> PyResult<()> {
        for (slot, array) in std::mem::take(&mut self.arrays) {
            self.store(slot, array.bind(py))?;
        }
        Ok(())
    }
}

#[pymethods]
impl Agent {
    fn __getitem__<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.get(py, Owner::Agent, name)
    }

    fn __setitem__(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.set(Owner::Agent, name, value)
    }

    /// The weighted mean of a sent field, as it stood after the round before.
    fn mix<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        match self.handles.own[self.handles.find(name)?].1 {
            Handle::SentVector(field) => Ok(array(py, &self.agent()?.mix(field))),
            Handle::SentNumber(field) => Ok(PyFloat::new(py, self.agent()?.mix(field)).into_any()),
            Handle::KeptVector(_) | Handle::KeptNumber(_) => Err(not_sent(name)),
            Handle::OwnState(_) => Err(state_stays()),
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

    /// Each limit of the couplings, divided by the number of agents.
    #[getter]
    fn share<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(array(py, &self.agent()?.share()))
    }

    /// How much of each limit it would use at `x`.
    fn usage<'py>(&mut self, py: Python<'py>, x: &Bound<PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let outcome = self.agent()?.usage(&vector(x)?);
        self.raising(py, outcome).map(|usage| array(py, &usage))
    }

    /// The gradient of `price @ usage(x)`.
    fn usage_gradient<'py>(
        &mut self,
        py: Python<'py>,
        x: &Bound<PyAny>,
        price: &Bound<PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let outcome = self.agent()?.usage_gradient(&vector(x)?, &vector(price)?);
        self.raising(py, outcome).map(|gradient| array(py, &gradient))
    }

    /// The nearest prices that the limits can have: none above 0 for `at_most`, and none below 0 for `at_least`.
    fn project_price<'py>(&mut self, py: Python<'py>, price: &Bound<PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let outcome = self.agent()?.project_price(vector(price)?);
        self.raising(py, outcome).map(|price| array(py, &price))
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

    /// During `send`, a draft for each open link out.
    #[getter]
    fn outbox(this: &Bound<Self>) -> PyResult<Vec<Draft>> {
        let mut view = this.try_borrow_mut()?;
        let agent = view.detached()?;
        let len = agent.outbox_len().ok_or_else(|| RunError::new_err("there is an outbox only in `send`"))?;
        let draft = |position: usize| {
            let draft = draft_at(agent, position);
            let (receiver, receiver_index, weight) = (draft.receiver(), draft.receiver_index(), draft.weight());
            Draft { receiver, receiver_index, weight, position, agent: this.clone().unbind() }
        };
        Ok((0..len).map(draft).collect())
    }

    /// The ids of all agents that the network can ever link it with, either way.
    #[getter]
    fn neighbours(&mut self) -> PyResult<Vec<String>> {
        Ok(self.agent()?.neighbours().collect())
    }

    /// The ids of the neighbours that have said farewell so far. They have left for good.
    #[getter]
    fn departed(&mut self) -> PyResult<Vec<String>> {
        Ok(self.agent()?.departed().collect())
    }

    /// What it keeps for the neighbour that has this id.
    fn neighbour(this: &Bound<Self>, id: &Bound<PyAny>) -> PyResult<Neighbour> {
        let id = id.str()?;
        let mut view = this.try_borrow_mut()?;
        let found = view.agent()?.neighbour(id.to_str()?).map(|memory| (memory.id(), memory.index()));
        let (id, index) = view.raising(this.py(), found)?;
        Ok(Neighbour { id, index, agent: this.clone().unbind() })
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

/// The message on one open link, during `send`. It starts as the agent's sent fields, which it has by subscript.
#[pyclass(frozen, module = "zoswarm")]
pub struct Draft {
    /// The receiver's id.
    #[pyo3(get)]
    receiver: String,
    /// The receiver's position in agent order, from 0.
    #[pyo3(get)]
    receiver_index: usize,
    /// The weight that the receiver will give this message.
    #[pyo3(get)]
    weight: f64,
    position: usize,
    agent: Py<Agent>,
}

#[pymethods]
impl Draft {
    fn __getitem__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.agent.try_borrow_mut(py)?.get(py, Owner::Draft(self.position), name)
    }

    fn __setitem__(&self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.agent.try_borrow_mut(value.py())?.set(Owner::Draft(self.position), name, value)
    }

    /// Sends nothing on this link in this round. The receiver gives the message's weight to itself.
    fn cancel(&self, py: Python) -> PyResult<()> {
        draft_at(self.agent.try_borrow_mut(py)?.detached()?, self.position).cancel();
        Ok(())
    }

    fn __repr__(&self) -> String {
        format!("<draft to agent {} with weight {}>", self.receiver, self.weight)
    }
}

/// What an agent keeps for one neighbour, by subscript.
#[pyclass(frozen, module = "zoswarm")]
pub struct Neighbour {
    #[pyo3(get)]
    id: String,
    /// The neighbour's position in agent order, from 0.
    #[pyo3(get)]
    index: usize,
    agent: Py<Agent>,
}

#[pymethods]
impl Neighbour {
    fn __getitem__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.agent.try_borrow_mut(py)?.get(py, Owner::Neighbour(self.index), name)
    }

    fn __setitem__(&self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.agent.try_borrow_mut(value.py())?.set(Owner::Neighbour(self.index), name, value)
    }

    fn __repr__(&self) -> String {
        format!("<memory for neighbour {}>", self.id)
    }
}
