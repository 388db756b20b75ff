//! This module makes scenarios from Python values.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use zoswarm_runtime::engine::Parallelism;
use zoswarm_scenario::{Node, Value};

use crate::array::PythonArray;
use crate::caller::Caller;
use crate::error::{Exceptions, ScenarioError, raise};
use crate::functions::{self, Functions, PythonObjective, PythonProjection};
use crate::rule::{self, Declaration};
use crate::work::Thread;

#[pyclass]
pub struct Scenario {
    pub inner: zoswarm_scenario::Scenario,
    pub caller: Caller,
    pub exceptions: Exceptions,
    /// This says whether rounds spend their time in Python code that keeps the interpreter's lock.
    pub holds_interpreter: bool,
    has_blocking_function: bool,
    has_measures: bool,
}

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Self> {
        Scenario::new(py, zoswarm_scenario::Scenario::from_file(&path).map_err(raise)?)
    }

    #[staticmethod]
    fn from_dict(tables: &Bound<PyAny>) -> PyResult<Self> {
        Scenario::new(tables.py(), zoswarm_scenario::Scenario::from_node(node(tables)?).map_err(raise)?)
    }

    fn assign(&mut self, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
        self.inner.assign(key, node(value)?).map_err(raise)
    }

    /// Lets `algorithm.rule` name a rule.
    fn offer_rule(&mut self, declaration: Declaration) -> PyResult<()> {
        self.inner.offer_rules(&[rule::supply(declaration, self.caller.clone(), self.exceptions.clone())?]);
        self.holds_interpreter = true;
        Ok(())
    }

    fn add_callback(&mut self, functions: Functions) -> PyResult<()> {
        let objective = self.objective(functions);
        self.inner.add_callback(objective).map_err(raise)
    }

    /// The same, for a variant to name by the number that this returns.
    fn offer_callback(&mut self, functions: Functions) -> usize {
        let objective = self.objective(functions);
        self.inner.offer_callback(objective)
    }

    /// Lets a `callback` constraint name a projection by the number that this returns.
    fn offer_projection(&mut self, function: Py<PyAny>, is_shared: bool) -> usize {
        self.holds_interpreter = true;
        self.inner.offer_projection(Arc::new(PythonProjection {
            function,
            is_shared,
            caller: self.caller.clone(),
            exceptions: self.exceptions.clone(),
        }))
    }

    fn add_measure(&mut self, name: String, function: Py<PyAny>) {
        self.has_measures = true;
        self.inner.add_measure(functions::measure(name, function, self.caller.clone(), self.exceptions.clone()));
    }

    fn offer_array(&mut self, name: &str, array: PythonArray) {
        self.inner.offer_array(name, Arc::new(array));
    }

    fn has_variants(&self) -> bool {
        self.inner.has_variants()
    }
}

impl Scenario {
    fn objective(&mut self, functions: Functions) -> Arc<PythonObjective> {
        self.holds_interpreter |= !functions.may_block;
        self.has_blocking_function |= functions.may_block;
        Arc::new(PythonObjective { functions, caller: self.caller.clone(), exceptions: self.exceptions.clone() })
    }

    fn new(py: Python, inner: zoswarm_scenario::Scenario) -> PyResult<Self> {
        let (caller, exceptions) = (Caller::new(py, inner.has_given_up())?, Exceptions::default());
        Ok(Scenario {
            inner,
            caller,
            exceptions,
            holds_interpreter: false,
            has_blocking_function: false,
            has_measures: false,
        })
    }

    pub(crate) fn user_code(&self) -> (&Caller, &Exceptions) {
        (&self.caller, &self.exceptions)
    }

    pub(crate) fn waits_for_oracles(&self) -> bool {
        self.has_blocking_function || self.inner.may_run_programs()
    }

    /// Work is done on the caller's thread if it calls Python, and never has to wait for another thread.
    pub(crate) fn thread_for(&self, parallelism: Parallelism) -> Thread {
        let calls_python = self.holds_interpreter || self.has_measures;
        let waits = parallelism.threads != Some(1) || self.waits_for_oracles();
        if calls_python && !waits { Thread::Callers } else { Thread::Own }
    }

    /// In a single run, one thread takes the measures. It is never kept waiting for long by others that call no Python.
    pub(crate) fn thread_for_one_run(&self, parallelism: Parallelism) -> Thread {
        self.thread_for(if self.holds_interpreter {
            parallelism
        } else {
            Parallelism { threads: Some(1), ..parallelism }
        })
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
