//! This module lets a scenario read a Python array or frame piece by piece, so that it is never copied whole.

use std::ops::Range;

use pyo3::prelude::*;
use zoswarm_scenario::Array;

use crate::agent::numbers;

/// Both functions take the first row, and the one after the last.
#[derive(FromPyObject)]
pub(crate) struct PythonArray {
    rows: usize,
    coded_columns: Vec<bool>,
    text: Py<PyAny>,
    numbers: Py<PyAny>,
}

impl Array for PythonArray {
    fn rows(&self) -> usize {
        self.rows
    }

    fn coded_columns(&self) -> &[bool] {
        &self.coded_columns
    }

    fn text(&self, rows: Range<usize>) -> Result<String, String> {
        Python::attach(|py| self.text.call1(py, (rows.start, rows.end))?.extract::<String>(py))
            .map_err(|it| it.to_string())
    }

    fn numbers(&self, rows: Range<usize>) -> Result<Vec<f64>, String> {
        Python::attach(|py| numbers(&self.numbers.bind(py).call1((rows.start, rows.end))?)).map_err(|it| it.to_string())
    }
}
