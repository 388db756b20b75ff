//! This module finds a Python rule's fields by name, and converts their values to and from Python objects.

use numpy::{AllowTypeChange, PyArray1, PyArrayLikeDyn, PyUntypedArrayMethods};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use zoswarm_core::record::{Fields, Kept, Sent};
use zoswarm_core::vector::Vector;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct FieldNames {
    sends: Vec<String>,
    sends_numbers: Vec<String>,
    keeps: Vec<String>,
    keeps_numbers: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Handle {
    SentVector(Sent<Vector>),
    SentNumber(Sent<f64>),
    KeptVector(Kept<Vector>),
    KeptNumber(Kept<f64>),
}

/// This maps each field's name to its handle. A rule has few fields, so a list is the quickest map.
pub struct Handles(pub Vec<(String, Handle)>);

impl Handles {
    pub fn declare(names: &FieldNames, fields: &mut Fields) -> Self {
        let mut handles = vec![("x".to_owned(), Handle::SentVector(fields.state()))];
        let mut add = |names: &[String], declare: fn(&mut Fields, &str) -> Handle| {
            handles.extend(names.iter().map(|name| (name.clone(), declare(fields, name))));
        };
        add(&names.sends, |fields, name| Handle::SentVector(fields.sent_vector(name)));
        add(&names.sends_numbers, |fields, name| Handle::SentNumber(fields.sent_number(name)));
        add(&names.keeps, |fields, name| Handle::KeptVector(fields.kept_vector(name)));
        add(&names.keeps_numbers, |fields, name| Handle::KeptNumber(fields.kept_number(name)));
        Handles(handles)
    }

    /// Returns the field's place in the list, and its handle.
    pub fn find(&self, name: &str) -> PyResult<(usize, Handle)> {
        let index = self.0.iter().position(|(known, _)| known == name).ok_or_else(|| {
            let known: Vec<&str> = self.0.iter().map(|(known, _)| known.as_str()).collect();
            let known = known.join("`, `");
            PyKeyError::new_err(format!("there is no field `{name}`, only `{known}`; declare it in `sends` or `keeps`"))
        })?;
        Ok((index, self.0[index].1))
    }
}

pub(crate) fn not_sent(name: &str) -> PyErr {
    PyKeyError::new_err(format!("the field `{name}` is kept, so no message has it; declare it as sent"))
}

pub(crate) fn array<'py>(py: Python<'py>, vector: &[f64]) -> Bound<'py, PyAny> {
    PyArray1::from_slice(py, vector).into_any()
}

/// Reads a Python value as a vector. A lone number counts as a vector of one.
pub(crate) fn vector(value: &Bound<PyAny>) -> PyResult<Vector> {
    let array: PyArrayLikeDyn<f64, AllowTypeChange> = value.extract()?;
    if array.ndim() > 1 {
        return Err(PyValueError::new_err(format!("expected a vector, not an array of shape {:?}", array.shape())));
    }
    Ok(array.as_array().iter().copied().collect())
}
