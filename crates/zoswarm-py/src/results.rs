//! This module converts a run's outcome into Python values.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use zoswarm_core::record::FieldTable;
use zoswarm_report::{html, text};
use zoswarm_runtime::Outcome;
use zoswarm_runtime::observe::Cell;

use crate::error::raise;

#[derive(IntoPyObject)]
pub(crate) struct Finished<'py> {
    summary: String,
    text: String,
    html: String,
    ids: Vec<String>,
    states: Bound<'py, PyArray1<f64>>,
    rounds_down: Bound<'py, PyArray1<i64>>,
    rounds_unheard: Bound<'py, PyArray1<i64>>,
    distances: Bound<'py, PyArray1<f64>>,
    fields: Bound<'py, PyDict>,
    metrics: Vec<(String, Bound<'py, PyAny>)>,
    /// The samples are CSV text.
    samples: Option<String>,
}

pub(crate) fn text_of(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> PyResult<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8(bytes)?)
}

/// Maps each field's name to an array, which has a row or a number for each agent.
pub(crate) fn field_arrays<'py>(py: Python<'py>, table: &FieldTable) -> PyResult<Bound<'py, PyDict>> {
    let arrays = PyDict::new(py);
    for field in &table.columns {
        let numbers = PyArray1::from_slice(py, &field.numbers);
        if field.is_vector {
            arrays.set_item(&field.name, numbers.reshape([field.numbers.len() / field.width, field.width])?)?;
        } else {
            arrays.set_item(&field.name, numbers)?;
        }
    }
    Ok(arrays)
}

/// Makes the report's page, and saves it if the run has a folder.
pub(crate) fn with_page(outcome: Outcome) -> zoswarm_runtime::Result<(Outcome, String)> {
    let folder = outcome.folder.as_ref().map(|folder| folder.path());
    let page = outcome.charts.as_ref().map(|charts| html::run_page(charts, folder)).unwrap_or_default();
    if let Some(folder) = folder {
        html::save(folder, &page)?;
    }
    Ok((outcome, page))
}

impl<'py> Finished<'py> {
    pub(crate) fn new(py: Python<'py>, outcome: Outcome, page: String) -> PyResult<Self> {
        let rows: Vec<Vec<Cell>> = outcome.metrics.iter().map(|row| row.cells()).collect();
        let metrics = outcome
            .metric_columns
            .iter()
            .cloned()
            .enumerate()
            .map(|(index, name)| (name, column(py, rows.iter().map(|row| row[index]))));
        let samples = outcome.samples.map(|samples| samples.into_text()).transpose().map_err(raise)?;
        Ok(Finished {
            summary: text_of(|out| Ok(serde_json::to_writer(out, &outcome.summary)?))?,
            text: text::run(&outcome.summary),
            html: page,
            ids: outcome.ids.names(),
            rounds_down: PyArray1::from_iter(py, outcome.standings.iter().map(|it| it.rounds_down as i64)),
            rounds_unheard: PyArray1::from_iter(py, outcome.standings.iter().map(|it| it.rounds_unheard as i64)),
            distances: PyArray1::from_iter(py, outcome.standings.iter().map(|it| it.distance)),
            fields: field_arrays(py, &outcome.fields)?,
            metrics: metrics.collect(),
            samples: samples.map(String::from_utf8).transpose()?,
            states: outcome.states.into_pyarray(py),
        })
    }
}

/// Makes an array of whole numbers if all cells are counts, and else of floats with NaN for an empty cell.
fn column<'py>(py: Python<'py>, cells: impl Iterator<Item = Cell> + Clone) -> Bound<'py, PyAny> {
    let count = |cell| if let Cell::Count(count) = cell { Some(count as i64) } else { None };
    let number = |cell| match cell {
        Cell::Count(count) => count as f64,
        Cell::Number(number) => number.unwrap_or(f64::NAN),
    };
    match cells.clone().map(count).collect::<Option<Vec<_>>>() {
        Some(counts) => counts.into_pyarray(py).into_any(),
        None => cells.map(number).collect::<Vec<_>>().into_pyarray(py).into_any(),
    }
}
