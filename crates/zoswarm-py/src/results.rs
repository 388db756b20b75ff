//! A run's outcome, as Python values.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use zoswarm_report::{html, text};
use zoswarm_runtime::Outcome;
use zoswarm_runtime::observe::METRIC_COLUMNS;

#[derive(IntoPyObject)]
pub struct Finished<'py> {
    summary: String,
    text: String,
    html: String,
    ids: Vec<String>,
    states: Bound<'py, PyArray1<f64>>,
    metrics: Vec<(&'static str, Bound<'py, PyArray1<f64>>)>,
}

pub fn text_of(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> PyResult<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8(bytes)?)
}

/// Makes the report's page, and saves it if the run has a folder.
pub fn with_page(outcome: Outcome) -> zoswarm_runtime::Result<(Outcome, String)> {
    let folder = outcome.folder.as_ref().map(|folder| folder.path());
    let page = outcome.charts.as_ref().map(|charts| html::run_page(charts, folder)).unwrap_or_default();
    folder.iter().try_for_each(|folder| html::save(folder, &page))?;
    Ok((outcome, page))
}

impl<'py> Finished<'py> {
    pub fn new(py: Python<'py>, outcome: Outcome, page: String) -> PyResult<Self> {
        let column = |index: usize| {
            outcome
                .metrics
                .iter()
                .map(|row| row.cells()[index].unwrap_or(f64::NAN))
                .collect::<Vec<_>>()
                .into_pyarray(py)
        };
        Ok(Finished {
            summary: text_of(|out| Ok(serde_json::to_writer(out, &outcome.summary)?))?,
            text: text::run(&outcome.summary),
            html: page,
            ids: outcome.ids.names(),
            metrics: METRIC_COLUMNS.into_iter().enumerate().map(|(index, name)| (name, column(index))).collect(),
            states: outcome.states.into_pyarray(py),
        })
    }
}
