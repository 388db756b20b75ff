//! This module makes Python functions into objectives, projections and measures.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use zoswarm_core::measure::{SuppliedMeasure, View, table_of};
use zoswarm_core::objective::{BlackBox, Query, SampleError};
use zoswarm_core::set::Projection;

use crate::agent::{array, vector};
use crate::error::{Exceptions, Origin};
use crate::results::field_arrays;
use crate::work::log;

/// Both functions take the point, the agent's position, the sample's seed, the round's seed and the round.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Functions {
    function: Py<PyAny>,
    gradient: Option<Py<PyAny>>,
    pub may_block: bool,
    skips_on_failure: bool,
}

pub(crate) struct PythonObjective {
    pub functions: Functions,
    pub exceptions: Exceptions,
}

impl PythonObjective {
    fn call<T>(
        &self,
        function: &Py<PyAny>,
        point: &[f64],
        query: Query,
        read: fn(&Bound<PyAny>) -> PyResult<T>,
    ) -> Result<T, SampleError> {
        Python::attach(|py| {
            let arguments = (array(py, point), query.agent, query.sample_seed, query.round_seed, query.round);
            function.bind(py).call1(arguments).and_then(|value| read(&value)).map_err(|exception| {
                let cause = exception.to_string();
                // Ctrl-C and `sys.exit` are no failures of the function.
                if self.functions.skips_on_failure && exception.is_instance_of::<PyException>(py) {
                    _ = log(py, &format!("a sample of round {} was skipped: {cause}", query.round));
                    return SampleError::skip(cause);
                }
                self.exceptions.keep(Origin::Objective(query.agent), cause.clone(), exception);
                SampleError::fatal(cause)
            })
        })
    }
}

impl BlackBox for PythonObjective {
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        let value = self.call(&self.functions.function, point, query, |value| value.extract::<f64>())?;
        if self.functions.skips_on_failure && !value.is_finite() {
            return Err(SampleError::skip(format!("its value is {value}")));
        }
        Ok(value)
    }

    fn may_block(&self) -> bool {
        self.functions.may_block
    }

    fn is_function(&self) -> bool {
        true
    }

    fn has_gradient(&self) -> bool {
        self.functions.gradient.is_some()
    }

    fn gradient(&self, point: &[f64], query: Query) -> Result<Vec<f64>, SampleError> {
        let function = self.functions.gradient.as_ref().ok_or_else(|| SampleError::fatal("it gives values only"))?;
        let gradient = self.call(function, point, query, vector)?;
        SampleError::skip_unless_finite(gradient.to_vec(), self.functions.skips_on_failure)
    }
}

pub(crate) struct PythonProjection {
    /// It takes the point and the agent's position.
    pub function: Py<PyAny>,
    pub is_shared: bool,
    pub exceptions: Exceptions,
}

impl Projection for PythonProjection {
    fn project(&self, point: &[f64], agent: usize) -> Result<Vec<f64>, String> {
        Python::attach(|py| {
            let nearest = self.function.bind(py).call1((array(py, point), agent)).and_then(|it| vector(&it));
            nearest.map(|it| it.to_vec()).map_err(|raised| self.exceptions.describe(Origin::Projection(agent), raised))
        })
    }

    fn is_shared(&self) -> bool {
        self.is_shared
    }
}

/// `function` takes the round, the states and the fields.
pub(crate) fn measure(name: String, function: Py<PyAny>, exceptions: Exceptions) -> SuppliedMeasure {
    let call = move |py: Python, view: &View| {
        let states = view.states();
        let states = PyArray1::from_vec(py, states.concat()).reshape([states.len(), states[0].len()])?;
        function.call1(py, (view.round(), states, field_arrays(py, table_of(view))?))?.extract::<f64>(py)
    };
    let function = move |view: &View| {
        Python::attach(|py| call(py, view).map_err(|raised| exceptions.describe(Origin::Measure, raised)))
    };
    SuppliedMeasure { name, function: Arc::new(function) }
}
