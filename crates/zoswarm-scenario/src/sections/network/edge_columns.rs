//! This module finds the columns of an edge list which say that a row is no link: a weight of 0, or a state.

use std::collections::{HashMap, HashSet};

use zoswarm_document::{Field, Result, Value, quoted};

use super::clock::TIME_NAMES;
use super::column_names::named;
use super::link_ends::{holds_times, values};
use super::link_states::{STATE_NAMES, doubtful_word, state_by_word, state_in, truth_in, word_in};
use crate::sections::context::Files;
use crate::text::{Row, Table, is_number, truth};

/// In a column with one of these names, true means that the link is down.
const DOWN_NAMES: [&str; 9] =
    ["out of service", "disabled", "failed", "down", "offline", "broken", "inactive", "removed", "deleted"];
const IGNORE_STATE: &str = "set `state = false` to link every row";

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
    if found.is_none() {
        refuse_matrix_in_long_form(table, ends, free)?;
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

/// This is a column that says which links are in service.
#[derive(Clone, Copy)]
pub(super) struct States {
    pub column: usize,
    is_down_if_true: bool,
}

impl States {
    pub(super) fn find(table: &Table, options: &Field, free: &[usize], files: &Files) -> Result<Option<Self>> {
        let column = match options.get("state") {
            Some(field) if matches!(field.value(), Value::Bool(false)) => None,
            Some(field) => Some(table.column(&field)?),
            None => state_column(table, free, files)?,
        };
        let Some(column) = column else { return Ok(None) };
        if let Some(row) = table.rows.iter().find(|row| {
            ["open", "opened", "closed", "close", "start", "end"].contains(&word_in(row.cell(column)).as_str())
        }) {
            let cause = format!("{} may mean that this link works, or that it does not", quoted(row.cell(column)));
            return Err(table.error(row, column, format!("{cause}; write `up` and `down`, or {IGNORE_STATE}")));
        }
        Ok(Some(States { column, is_down_if_true: named(table, &DOWN_NAMES, &[column]).is_some() }))
    }

    pub(super) fn is_up(self, table: &Table, row: &Row) -> Result<bool> {
        let cell = row.cell(self.column);
        let is_true = truth_in(cell).or((self.is_down_if_true && cell.is_empty()).then_some(false));
        is_true.map(|is_true| is_true != self.is_down_if_true).or_else(|| state_by_word(cell)).ok_or_else(|| {
            let cause = format!(
                "{} does not say whether this link is in service, as true and false do",
                table.label(self.column)
            );
            table.error(row, self.column, format!("{cause}; correct it, or {IGNORE_STATE}"))
        })
    }

    /// Fails if a link is both up and down in a table that has times, since that is a log.
    pub(super) fn refuse_log(self, table: &Table, [from, to]: [usize; 2], free: &[usize]) -> Result<()> {
        let is_unnamed_number = |column: usize| table.name(column).is_none() && is_number(table.rows[0].cell(column));
        let mut others = free.iter().copied().filter(|column| *column != self.column);
        if named(table, &TIME_NAMES, free).is_none()
            && !others.any(|column| holds_times(table, column) || is_unnamed_number(column))
        {
            return Ok(());
        }
        let mut states = HashMap::new();
        for row in &table.rows {
            let is_up = self.is_up(table, row)?;
            if states.insert((row.cell(from), row.cell(to)), is_up) == Some(!is_up) {
                let cause = "this link changes its state, so the file seems to be a log";
                return Err(table.error(
                    row,
                    self.column,
                    format!("{cause}; set `kind = \"contacts\"`, or {IGNORE_STATE}"),
                ));
            }
        }
        Ok(())
    }
}

/// Finds a column of states by its name or its words, and tells of one that only might be.
fn state_column(table: &Table, free: &[usize], files: &Files) -> Result<Option<usize>> {
    let cells = |column: usize| table.rows.iter().map(move |row| row.cell(column));
    for &column in free {
        let has_name = named(table, &STATE_NAMES, &[column]).or_else(|| named(table, &DOWN_NAMES, &[column])).is_some();
        let varies = cells(column).any(|cell| cell != table.rows[0].cell(column));
        let is_state = |cell: &str| state_in(cell).is_some();
        // A `state` may be part of a country, and a column named `up` may count bytes.
        let may_be_other = named(table, &["state", "up", "down"], &[column]).is_some()
            && !cells(column).all(|cell| cell.is_empty() || is_state(cell));
        let is_all_alike = !varies
            && (!is_state(table.rows[0].cell(column))
                || doubtful_word(table, column).is_some()
                || word_in(table.rows[0].cell(column)) == "closed");
        let has_words = || varies && cells(column).all(|cell| state_by_word(cell).is_some());
        if (has_name && !may_be_other && !is_all_alike) || has_words() {
            return Ok(Some(column));
        }
    }
    let is_flag = |column: &&usize| cells(**column).all(|cell| !is_number(cell) && truth_in(cell).is_some());
    for &column in free.iter().filter(is_flag) {
        let Some(row) = table.rows.iter().find(|row| truth_in(row.cell(column)) == Some(false)) else { continue };
        let remedy = format!("if it says which links are in service, set `state = {}`", column + 1);
        if table.name(column).is_none() {
            return Err(table.error(row, column, format!("this column has no name; {remedy}, or else {IGNORE_STATE}")));
        }
        files.note(format!("{}: {} is ignored; {remedy}", table.source.name, table.label(column)));
    }
    Ok(None)
}
