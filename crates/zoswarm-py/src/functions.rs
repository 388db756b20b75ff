//! This module makes Python functions into objectives, projections and measures.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use zoswarm_core::measure::{SuppliedMeasure, View, table_of};
use zoswarm_core::objective::{BlackBox, Query, SampleError};
use zoswarm_core::set::Projection;

use crate::agent::{array, numbers};
use crate::caller::Caller;
use crate::error::{Exceptions, Origin, ShapeError};
use crate::results::field_arrays;
use crate::work::log;

/// Both functions take the point, the agent's position, the sample's seed, the round's seed and the round.
/// If they are vectorized, `many` takes the points, their agents' positions and the round.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Functions {
    function: Py<PyAny>,
    gradient: Option<Py<PyAny>>,
    many: Option<Py<PyAny>>,
    pub may_block: bool,
    skips_on_failure: bool,
}

pub(crate) struct PythonObjective {
    pub functions: Functions,
    pub caller: Caller,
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
            self.caller.ask(function.bind(py), arguments).and_then(|value| read(&value)).map_err(|exception| {
                let cause = exception.to_string();
                if self.may_skip(py, &exception) {
                    _ = log(py, &format!("a sample of round {} was skipped: {cause}", query.round));
                    return SampleError::skip(cause);
                }
                self.exceptions.keep(Origin::Objective(query.agent), cause.clone(), exception);
                SampleError::fatal(cause)
            })
        })
    }

    fn call_for_many(&self, py: Python, points: &[f64], agents: &[usize], round: u64) -> PyResult<Vec<f64>> {
        let function = self.functions.many.as_ref().expect("only a vectorized function is asked for many");
        let points = PyArray1::from_slice(py, points).reshape([agents.len(), points.len() / agents.len()])?;
        let positions = PyArray1::from_iter(py, agents.iter().map(|&agent| agent as isize));
        numbers(&self.caller.ask(function.bind(py), (points, positions, round))?)
    }

    /// Ctrl-C and `sys.exit` are no failures of the function, and a wrong shape would be wrong at every point.
    fn may_skip(&self, py: Python, raised: &PyErr) -> bool {
        let is_failure = raised.is_instance_of::<PyException>(py) && !raised.is_instance_of::<ShapeError>(py);
        self.functions.skips_on_failure && is_failure
    }

    fn checked(&self, value: f64) -> Result<f64, SampleError> {
        if self.functions.skips_on_failure && !value.is_finite() {
            return Err(SampleError::skip(format!("its value is {value}")));
        }
        Ok(value)
    }
}

impl BlackBox for PythonObjective {
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        let value = self.call(&self.functions.function, point, query, |value| value.extract::<f64>())?;
        self.checked(value)
    }

    fn is_vectorized(&self) -> bool {
        self.functions.many.is_some()
    }

    fn sample_many(&self, points: &[f64], agents: &[usize], round: u64) -> Vec<Result<f64, SampleError>> {
        Python::attach(|py| match self.call_for_many(py, points, agents, round) {
            Ok(values) => values.into_iter().map(|value| self.checked(value)).collect(),
            // Only the points at fault may be skipped, so each is tried alone.
            Err(raised) if self.may_skip(py, &raised) => {
                let query = |agent| Query { agent, round, round_seed: 0, sample_seed: 0 };
                let each = points.chunks_exact(points.len() / agents.len()).zip(agents);
                each.map(|(point, &agent)| self.sample(point, query(agent))).collect()
            }
            Err(raised) => {
                let cause = self.exceptions.describe(Origin::Objective(agents[0]), raised);
                vec![Err(SampleError::fatal(format!("in one call for {} points: {cause}", agents.len()))); agents.len()]
            }
        })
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
        let gradient = self.call(function, point, query, numbers)?;
        SampleError::skip_unless_finite(gradient, self.functions.skips_on_failure)
    }
}

pub(crate) struct PythonProjection {
    /// It takes the point and the agent's position.
    pub function: Py<PyAny>,
    pub is_shared: bool,
    pub caller: Caller,
    pub exceptions: Exceptions,
}

impl Projection for PythonProjection {
    fn project(&self, point: &[f64], agent: usize) -> Result<Vec<f64>, String> {
        Python::attach(|py| {
            let nearest =
                self.caller.call(self.function.bind(py), (array(py, point), agent)).and_then(|it| numbers(&it));
            nearest.map_err(|raised| self.exceptions.describe(Origin::Projection(agent), raised))
        })
    }

    fn is_shared(&self) -> bool {
        self.is_shared
    }
}

/// `function` takes the round, the states and the fields.
pub(crate) fn measure(name: String, function: Py<PyAny>, caller: Caller, exceptions: Exceptions) -> SuppliedMeasure {
    let call = move |py: Python, view: &View| {
        let states = view.states();
        let states = PyArray1::from_vec(py, states.concat()).reshape([states.len(), states[0].len()])?;
        caller.call(function.bind(py), (view.round(), states, field_arrays(py, table_of(view))?))?.extract::<f64>()
    };
    let function = move |view: &View| {
        Python::attach(|py| call(py, view).map_err(|raised| exceptions.describe(Origin::Measure, raised)))
    };
    SuppliedMeasure { name, function: Arc::new(function) }
}
