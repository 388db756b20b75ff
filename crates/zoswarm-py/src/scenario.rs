//! Scenarios from Python values, and Python functions as objectives.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use zoswarm_core::objective::{BlackBox, Query, SampleError};
use zoswarm_scenario::{Node, Value};

use crate::{ScenarioError, raise};

/// The first exception of each agent, with the text that stands for it in a failure.
type Exceptions = Arc<Mutex<BTreeMap<usize, (String, PyErr)>>>;

#[pyclass]
pub struct Scenario {
    pub inner: zoswarm_scenario::Scenario,
    exceptions: Exceptions,
}

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn from_file(path: PathBuf) -> PyResult<Self> {
        Ok(Scenario {
            inner: zoswarm_scenario::Scenario::from_file(&path).map_err(raise)?,
            exceptions: Exceptions::default(),
        })
    }

    #[staticmethod]
    fn from_dict(tables: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Scenario {
            inner: zoswarm_scenario::Scenario::from_node(node(tables)?).map_err(raise)?,
            exceptions: Exceptions::default(),
        })
    }

    fn assign(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.inner.assign(key, node(value)?).map_err(raise)
    }

    /// `function` takes the point, the agent's position, the sample's seed and the round's.
    fn add_callback(&mut self, function: Py<PyAny>, may_block: bool) -> PyResult<()> {
        self.inner
            .add_callback(Arc::new(Callback { function, may_block, exceptions: self.exceptions.clone() }))
            .map_err(raise)
    }
}

impl Scenario {
    /// The exception that caused `failure`, with a note of the agent, round and point.
    pub fn exception_behind(&self, py: Python, failure: &str) -> Option<PyErr> {
        let exceptions = std::mem::take(&mut *self.exceptions.lock().unwrap_or_else(PoisonError::into_inner));
        let (place, exception) =
            exceptions.into_values().find_map(|(cause, exception)| Some((failure.strip_suffix(&cause)?, exception)))?;
        // Notes came with Python 3.11.
        _ = exception.value(py).call_method1("add_note", (place.trim_end_matches([':', ' ']),));
        Some(exception)
    }
}

/// The Python side has already reduced everything to these types, and bounded the depth.
fn node(value: &Bound<PyAny>) -> PyResult<Node> {
    let value = if value.is_instance_of::<PyBool>() {
        Value::Bool(value.extract()?)
    } else if value.is_instance_of::<PyInt>() {
        value.extract().map(Value::Integer).or_else(|_| value.extract().map(Value::Float))?
    } else if value.is_instance_of::<PyFloat>() {
        Value::Float(value.extract()?)
    } else if value.is_instance_of::<PyString>() {
        Value::Text(value.extract()?)
    } else if let Ok(items) = value.cast::<PyList>() {
        Value::List(items.iter().map(|item| node(&item)).collect::<PyResult<_>>()?)
    } else if let Ok(entries) = value.cast::<PyDict>() {
        Value::Table(entries.iter().map(|(key, item)| Ok((key.extract()?, node(&item)?))).collect::<PyResult<_>>()?)
    } else {
        return Err(ScenarioError::new_err(format!(
            "a scenario cannot hold a value of type {}",
            value.get_type().name()?
        )));
    };
    Ok(value.into())
}

struct Callback {
    function: Py<PyAny>,
    may_block: bool,
    exceptions: Exceptions,
}

impl BlackBox for Callback {
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        Python::attach(|py| {
            let arguments = (PyArray1::from_slice(py, point), query.agent, query.sample_seed, query.round_seed);
            self.function.bind(py).call1(arguments).and_then(|value| value.extract()).map_err(|exception| {
                let cause = exception.to_string();
                self.exceptions
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .entry(query.agent)
                    .or_insert((cause.clone(), exception));
                SampleError::fatal(cause)
            })
        })
    }

    fn may_block(&self) -> bool {
        self.may_block
    }
}
