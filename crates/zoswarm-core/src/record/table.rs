//! The fields of a user's rule, gathered from all agents' records for an observer.

use std::collections::BTreeMap;

use super::layout::Layout;

/// One field of every agent.
#[derive(Clone, Debug)]
pub struct FieldColumn {
    pub name: String,
    pub is_vector: bool,
    /// Each agent's value has this many numbers.
    pub width: usize,
    /// The values follow each other in agent order.
    pub numbers: Vec<f64>,
}

/// It has a column for each field that the layout [shows](Layout::shown).
#[derive(Clone, Debug, Default)]
pub struct FieldTable {
    pub columns: Vec<FieldColumn>,
}

impl FieldTable {
    /// Makes a table that has no agent yet.
    pub fn new(layout: &Layout) -> Self {
        let columns = layout.shown.iter().map(|field| FieldColumn {
            name: field.name.clone(),
            is_vector: field.is_vector(),
            width: field.place.len,
            numbers: Vec::new(),
        });
        FieldTable { columns: columns.collect() }
    }

    /// Adds the fields of the next agent's `record`.
    pub fn add(&mut self, layout: &Layout, record: &[f64]) {
        for (column, field) in self.columns.iter_mut().zip(&layout.shown) {
            column.numbers.extend_from_slice(&record[layout.range_of(field, record.len())]);
        }
    }

    /// Returns each field's values by its name, in agent order.
    pub fn by_name(&self) -> BTreeMap<&str, Vec<&[f64]>> {
        self.columns.iter().map(|it| (it.name.as_str(), it.numbers.chunks_exact(it.width).collect())).collect()
    }
}
