//! This module finds the weights of an edge list, since a weight of 0 says that a row is no link.

use std::collections::HashSet;

use zoswarm_document::{Field, Result, Value};

use super::link_ends::{holds_times, values};
use super::link_states::truth_in;
use crate::text::{Row, Table, is_number, truth};

pub(super) fn weight_column(table: &Table, options: &Field, ends: [usize; 2], free: &[usize]) -> Result<Option<usize>> {
    let found = match options.get("weight") {
        Some(field) if matches!(field.value(), Value::Bool(false)) => return Ok(None),
        Some(field) => Some(table.column(&field)?),
        None if table.header.is_some() => {
            ["weight", "weights", "w"].iter().find_map(|name| table.columns_named(name).first().copied())
        }
        None if table.width == 3 && ends == [0, 1] && free == [2] && is_number(table.rows[0].cell(2)) => Some(2),
        None => None,
    };
    match found {
        Some(column) => table.require_computed(&table.rows[0], column)?,
        None => refuse_matrix_in_long_form(table, ends, free)?,
    }
    Ok(found)
}

/// A matrix that pandas or R has stacked lists every pair, and has a 0 for those that are not linked.
fn refuse_matrix_in_long_form(table: &Table, [from, to]: [usize; 2], free: &[usize]) -> Result<()> {
    let [column] = *free else { return Ok(()) };
    let agents = values(table, from).union(&values(table, to)).count();
    let is_zero = |row: &&Row| truth_in(row.cell(column)) == Some(false) && row.cell(from) != row.cell(to);
    let lists_all_pairs = || {
        let pairs: HashSet<_> = table.rows.iter().map(|row| (row.cell(from), row.cell(to))).collect();
        agents > 3 && 2 * pairs.len() >= agents * (agents - 1)
    };
    match table.rows.iter().find(is_zero) {
        Some(row) if !holds_times(table, column) && lists_all_pairs() => {
            let cause = "every pair is listed, so this may mean that there is no link";
            Err(table.error(
                row,
                column,
                format!("{cause}; set `weight = {}` if so, or else `weight = false`", column + 1),
            ))
        }
        _ => Ok(()),
    }
}

/// Reads a row's weight from its `column`, or else from the attributes with which NetworkX ends a row.
pub(super) fn weight(table: &Table, row: &Row, column: Option<usize>) -> Option<f64> {
    match column {
        Some(column) => truth(row.cell(column)).or_else(|| table.value(row, column)),
        None => row.text(table.source).split_once("'weight': ")?.1.split([',', '}']).next()?.parse().ok(),
    }
}
