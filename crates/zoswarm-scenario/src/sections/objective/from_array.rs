//! This module reads a data set from an [`Array`].
//!
//! Its first and last rows are read as text, like a file's. So is any row with a new label or with a value that is not
//! finite. That settles the columns, the labels and the errors in one place, and all other rows are only copied.

use std::collections::HashMap;
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3Default;
use zoswarm_document::{Field, InputError, Result, Source};

use super::dataset::{Dataset, TableReader};
use crate::memory;
use crate::sections::array::Array;
use crate::sections::context::Files;

/// This many rows are read as text at a time, which is enough to show what the columns hold.
const TEXT_ROWS: usize = 16;
/// About this many numbers are fetched at a time, which fit in the cache.
const NUMBERS_IN_BLOCK: usize = 1 << 15;

struct ArrayReader<'a> {
    array: &'a dyn Array,
    name: &'a str,
    files: &'a Files,
    hash: Xxh3Default,
    /// The number in a row's target column leads to its target and its class, once a row of text has shown them.
    classes: HashMap<u64, (f64, u32)>,
    groups: HashMap<u64, u32>,
}

/// Returns the data set, and a hash of what it was made from.
pub(super) fn read(
    array: &dyn Array,
    name: &str,
    options: &Field,
    classifies: bool,
    files: &Files,
) -> Result<(Dataset, u64)> {
    let mut reader =
        ArrayReader { array, name, files, hash: Xxh3Default::new(), classes: HashMap::new(), groups: HashMap::new() };
    let (rows, width) = (array.rows(), array.coded_columns().len());
    let mut table = TableReader::begin(&reader.text(0..rows.min(TEXT_ROWS))?, false, options, classifies, files)?;
    if table.dataset.targets.len() != rows.min(TEXT_ROWS) || table.layout.width != width {
        return Err(InputError::new(format!("{name} has an empty row or column")));
    }
    let numbers = rows * table.width;
    memory::require(8.0 * numbers as f64).map_err(|lack| InputError::new(format!("{name} {lack}")))?;
    table.values.reserve_exact(numbers - table.values.len());

    let block_len = NUMBERS_IN_BLOCK.div_ceil(width);
    for first in (0..rows).step_by(block_len) {
        reader.add_block(&mut table, first..rows.min(first + block_len))?;
    }
    Ok((table.finish(files), reader.hash.digest()))
}

impl ArrayReader<'_> {
    fn failure(&self, cause: &str) -> InputError {
        InputError::new(format!("cannot read {}: {cause}", self.name))
    }

    fn text(&mut self, rows: Range<usize>) -> Result<Source> {
        let lines_before = if rows.start == 0 { 0 } else { rows.start + 1 };
        let text = self.array.text(rows).map_err(|cause| self.failure(&cause))?;
        self.hash.update(text.as_bytes());
        Ok(Source { name: self.name.into(), text, lines_before })
    }

    fn add_block(&mut self, table: &mut TableReader, rows: Range<usize>) -> Result<()> {
        let is_coded = self.array.coded_columns();
        let numbers = self.array.numbers(rows.clone()).map_err(|cause| self.failure(&cause))?;
        if numbers.len() != rows.len() * is_coded.len() {
            return Err(self.failure("its shape has changed"));
        }
        self.hash.update(bytemuck::cast_slice(&numbers));
        let columns = &table.columns;
        let needs_text =
            columns.features.iter().any(|&column| is_coded[column]) || (is_coded[columns.target] && !table.classifies);
        for (index, row) in rows.clone().zip(numbers.chunks_exact(is_coded.len())) {
            if index == table.dataset.targets.len() {
                let is_last = index + 1 == self.array.rows();
                if !needs_text && !is_last && self.copy_row(table, row) {
                    continue;
                }
                let end = if needs_text { rows.end } else { self.array.rows().min(index + TEXT_ROWS) };
                table.add_piece(&self.text(index..end)?, None, self.files)?;
                if table.dataset.targets.len() != end {
                    return Err(self.failure(&format!("one of its rows {} to {end} is empty", index + 1)));
                }
            }
            self.learn_labels(table, index, row);
        }
        Ok(())
    }

    /// Adds a `row`, unless it has to be read as text. Returns whether it did.
    fn copy_row(&self, table: &mut TableReader, row: &[f64]) -> bool {
        let TableReader { dataset, columns, values, width, classifies, .. } = table;
        let class = self.classes.get(&row[columns.target].to_bits()).filter(|_| *classifies);
        let group = columns.group.map(|column| self.groups.get(&row[column].to_bits()));
        let is_target_known = if *classifies { class.is_some() } else { row[columns.target].is_finite() };
        if !is_target_known || group == Some(None) || !columns.features.iter().all(|&column| row[column].is_finite()) {
            return false;
        }
        let end = values.len() + *width;
        // Adding 0 turns -0 into 0.
        values.extend(columns.features.iter().map(|&column| row[column] + 0.0));
        values.resize(end, 0.0);
        dataset.targets.push(class.map_or(row[columns.target], |(target, _)| *target));
        dataset.classes.of_rows.extend(class.map(|(_, class)| class));
        dataset.groups.of_rows.extend(group.flatten());
        true
    }

    /// Notes what the numbers of a `row` stand for, which has been read as text.
    fn learn_labels(&mut self, table: &TableReader, index: usize, row: &[f64]) {
        let TableReader { dataset, columns, .. } = table;
        if let Some(&class) = dataset.classes.of_rows.get(index) {
            self.classes.insert(row[columns.target].to_bits(), (dataset.targets[index], class));
        }
        if let Some(column) = columns.group {
            self.groups.insert(row[column].to_bits(), dataset.groups.of_rows[index]);
        }
    }
}
