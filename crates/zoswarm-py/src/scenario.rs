//! This module makes scenarios from Python values, and objectives from Python functions.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::PyArray1;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use zoswarm_core::objective::{BlackBox, Query, SampleError};
use zoswarm_scenario::{Node, Value};

use crate::error::{Exceptions, Origin, ScenarioError, raise};
use crate::rule::{self, Declaration};
use crate::work::log;

#[pyclass]
pub struct Scenario {
    pub inner: zoswarm_scenario::Scenario,
    pub exceptions: Exceptions,
    /// This says whether rounds spend their time in Python code that keeps the interpreter's lock.
    pub holds_interpreter: bool,
}

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn from_file(path: PathBuf) -> PyResult<Self> {
        zoswarm_scenario::Scenario::from_file(&path).map(Scenario::from).map_err(raise)
    }

    #[staticmethod]
    fn from_dict(tables: &Bound<PyAny>) -> PyResult<Self> {
        zoswarm_scenario::Scenario::from_node(node(tables)?).map(Scenario::from).map_err(raise)
    }

    fn assign(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.inner.assign(key, node(value)?).map_err(raise)
    }

    /// Lets `algorithm.rule` name a rule.
    fn offer_rule(&mut self, declaration: Declaration) -> PyResult<()> {
        self.inner.offer_rules(&[rule::supply(declaration, self.exceptions.clone())?]);
        self.holds_interpreter = true;
        Ok(())
    }

    /// `function` takes the point, the agent's position, the sample's seed, the round's seed and the round.
    fn add_callback(&mut self, function: Py<PyAny>, may_block: bool, skips_on_failure: bool) -> PyResult<()> {
        let callback = self.callback(function, may_block, skips_on_failure);
        self.inner.add_callback(callback).map_err(raise)
    }

    /// The same, for a variant to name by the number that this returns.
    fn offer_callback(&mut self, function: Py<PyAny>, may_block: bool, skips_on_failure: bool) -> usize {
        let callback = self.callback(function, may_block, skips_on_failure);
        self.inner.offer_callback(callback)
    }

    fn offer_file(&mut self, name: &str, text: &str) {
        self.inner.offer_file(name, text.as_bytes());
    }

    fn has_variants(&self) -> bool {
        self.inner.has_variants()
    }
}

impl Scenario {
    fn callback(&mut self, function: Py<PyAny>, may_block: bool, skips_on_failure: bool) -> Arc<Callback> {
        self.holds_interpreter |= !may_block;
        Arc::new(Callback { function, may_block, skips_on_failure, exceptions: self.exceptions.clone() })
    }
}

impl From<zoswarm_scenario::Scenario> for Scenario {
    fn from(inner: zoswarm_scenario::Scenario) -> Self {
        Scenario { inner, exceptions: Exceptions::default(), holds_interpreter: false }
    }
}

/// Converts a Python value. The Python side has already reduced everything to these types, and bounded the depth.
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
    skips_on_failure: bool,
    exceptions: Exceptions,
}

impl BlackBox for Callback {
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        Python::attach(|py| {
            let arguments =
                (PyArray1::from_slice(py, point), query.agent, query.sample_seed, query.round_seed, query.round);
            match self.function.bind(py).call1(arguments).and_then(|value| value.extract::<f64>()) {
                Ok(value) if self.skips_on_failure && !value.is_finite() => {
                    Err(SampleError::skip(format!("its value is {value}")))
                }
                Ok(value) => Ok(value),
                // Ctrl-C and `sys.exit` are no failures of the function.
                Err(exception) if self.skips_on_failure && exception.is_instance_of::<PyException>(py) => {
                    let cause = exception.to_string();
                    _ = log(py, &format!("a sample of round {} was skipped: {cause}", query.round));
                    Err(SampleError::skip(cause))
                }
                Err(exception) => {
                    let cause = exception.to_string();
                    self.exceptions.keep(Origin::Objective(query.agent), cause.clone(), exception);
                    Err(SampleError::fatal(cause))
                }
            }
        })
    }

    fn may_block(&self) -> bool {
        self.may_block
    }
}
