//! This module finds a Python rule's fields by name, and converts their values to and from Python objects.

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use zoswarm_core::record::{Fields, Kept, PerNeighbour, STATE_STAYS, Sent};
use zoswarm_core::vector::Vector;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct FieldNames {
    sends: Vec<String>,
    sends_numbers: Vec<String>,
    keeps: Vec<String>,
    keeps_numbers: Vec<String>,
    keeps_per_neighbour: Vec<String>,
    keeps_numbers_per_neighbour: Vec<String>,
    sends_limits: Vec<String>,
    keeps_limits: Vec<String>,
    keeps_limits_per_neighbour: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Handle {
    SentVector(Sent<Vector>),
    SentNumber(Sent<f64>),
    KeptVector(Kept<Vector>),
    KeptNumber(Kept<f64>),
    /// This is a state that stays with the agent.
    OwnState(Sent<Vector>),
}

#[derive(Clone, Copy)]
pub enum NeighbourHandle {
    Vector(PerNeighbour<Vector>),
    Number(PerNeighbour<f64>),
}

/// This maps each field's name to its handle. A rule has few fields, so a list is the quickest map.
pub struct Handles {
    pub own: Vec<(String, Handle)>,
    pub per_neighbour: Vec<(String, NeighbourHandle)>,
}

impl Handles {
    pub fn declare(names: &FieldNames, fields: &mut Fields) -> Self {
        let mut handles = if fields.is_variable_own() {
            vec![("x".into(), Handle::OwnState(fields.state())), ("price".into(), Handle::SentVector(fields.price()))]
        } else {
            vec![("x".into(), Handle::SentVector(fields.state()))]
        };
        let mut add = |names: &[String], declare: fn(&mut Fields, &str) -> Handle| {
            handles.extend(names.iter().map(|name| (name.clone(), declare(fields, name))));
        };
        add(&names.sends, |fields, name| Handle::SentVector(fields.sent_vector(name)));
        add(&names.sends_numbers, |fields, name| Handle::SentNumber(fields.sent_number(name)));
        add(&names.keeps, |fields, name| Handle::KeptVector(fields.kept_vector(name)));
        add(&names.keeps_numbers, |fields, name| Handle::KeptNumber(fields.kept_number(name)));
        add(&names.sends_limits, |fields, name| Handle::SentVector(fields.sent_limits(name)));
        add(&names.keeps_limits, |fields, name| Handle::KeptVector(fields.kept_limits(name)));
        let mut per_neighbour = Vec::new();
        for name in &names.keeps_per_neighbour {
            per_neighbour.push((name.clone(), NeighbourHandle::Vector(fields.kept_vector_per_neighbour(name))));
        }
        for name in &names.keeps_numbers_per_neighbour {
            per_neighbour.push((name.clone(), NeighbourHandle::Number(fields.kept_number_per_neighbour(name))));
        }
        for name in &names.keeps_limits_per_neighbour {
            per_neighbour.push((name.clone(), NeighbourHandle::Vector(fields.kept_limits_per_neighbour(name))));
        }
        Handles { own: handles, per_neighbour }
    }

    /// Returns the place of one of the agent's own fields in their list.
    pub fn find(&self, name: &str) -> PyResult<usize> {
        self.own.iter().position(|(known, _)| known == name).ok_or_else(|| {
            let advice = if self.per_neighbour.iter().any(|(known, _)| known == name) {
                "that one is kept for each neighbour, in agent.neighbour(id)"
            } else {
                "declare it in `sends` or `keeps`"
            };
            PyKeyError::new_err(format!("there is no field `{name}`{}; {advice}", only(&self.own)))
        })
    }

    /// Does the same for a field that is kept for each neighbour.
    pub fn find_per_neighbour(&self, name: &str) -> PyResult<usize> {
        self.per_neighbour.iter().position(|(known, _)| known == name).ok_or_else(|| {
            let known = only(&self.per_neighbour);
            PyKeyError::new_err(format!(
                "there is no field `{name}` for each neighbour{known}; declare it in `keeps_per_neighbour`"
            ))
        })
    }
}

/// Names the fields that there are, to follow the name of one that there is not.
fn only<T>(fields: &[(String, T)]) -> String {
    let names: Vec<&str> = fields.iter().map(|(name, _)| name.as_str()).collect();
    if names.is_empty() { String::new() } else { format!(", only `{}`", names.join("`, `")) }
}

pub(crate) fn not_sent(name: &str) -> PyErr {
    PyKeyError::new_err(format!("the field `{name}` is kept, so no message has it; declare it as sent"))
}

pub(crate) fn state_stays() -> PyErr {
    PyKeyError::new_err(STATE_STAYS)
}

pub(crate) fn array<'py>(py: Python<'py>, vector: &[f64]) -> Bound<'py, PyAny> {
    PyArray1::from_slice(py, vector).into_any()
}

pub(crate) fn vector(value: &Bound<PyAny>) -> PyResult<Vector> {
    numbers(value).map(Vector::from)
}

/// Reads a Python value as a list of numbers. A lone number counts as a list of one.
pub(crate) fn numbers(value: &Bound<PyAny>) -> PyResult<Vec<f64>> {
    let array = match value.cast_exact::<PyArrayDyn<f64>>() {
        Ok(array) if array.is_c_contiguous() && array.is_aligned() => array.clone(),
        // NumPy makes the copy, since a stride need not be a whole number of floats.
        _ => value.py().import("zoswarm._returned")?.call_method1("as_floats", (value,))?.cast_into()?,
    };
    if array.ndim() > 1 {
        return Err(PyValueError::new_err(format!("expected a vector, not an array of shape {:?}", array.shape())));
    }
    Ok(array.to_vec()?)
}
