//! This module shows a Python rule one message of its inbox.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use zoswarm_core::vector::Vector;

use super::handles::{Handle, Handles, array, not_sent, state_stays};

/// A neighbour's sent fields, by subscript, with its `sender`, its `weight` and its `age`.
#[pyclass(frozen, module = "zoswarm")]
pub struct Message {
    /// The sender's id.
    #[pyo3(get)]
    sender: String,
    /// The sender's position in agent order, from 0.
    #[pyo3(get)]
    sender_index: usize,
    #[pyo3(get)]
    weight: f64,
    /// The rounds that it was under way; 0 if it is on time.
    #[pyo3(get)]
    age: u64,
    handles: Arc<Handles>,
    /// The values are in the order of the handles. That of a kept field is empty.
    values: Vec<Vector>,
}

impl Message {
    pub fn new(message: zoswarm_core::agent::Message, handles: &Arc<Handles>) -> Self {
        let value = |(_, handle): &(String, Handle)| match *handle {
            Handle::SentVector(field) => message.get(field),
            Handle::SentNumber(field) => [message.get(field)].into(),
            Handle::KeptVector(_) | Handle::KeptNumber(_) | Handle::OwnState(_) => Vector::default(),
        };
        Message {
            sender: message.sender(),
            sender_index: message.sender_index(),
            weight: message.weight(),
            age: message.age(),
            handles: handles.clone(),
            values: handles.own.iter().map(value).collect(),
        }
    }
}

#[pymethods]
impl Message {
    fn __getitem__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let index = self.handles.find(name)?;
        match self.handles.own[index].1 {
            Handle::SentVector(_) => Ok(array(py, &self.values[index])),
            Handle::SentNumber(_) => Ok(PyFloat::new(py, self.values[index][0]).into_any()),
            Handle::KeptVector(_) | Handle::KeptNumber(_) => Err(not_sent(name)),
            Handle::OwnState(_) => Err(state_stays()),
        }
    }

    fn __repr__(&self) -> String {
        format!("<message from agent {} with weight {}>", self.sender, self.weight)
    }
}
