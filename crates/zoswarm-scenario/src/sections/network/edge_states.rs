//! This module finds the column of an edge list that says which links are in service.

use std::collections::HashMap;

use zoswarm_document::{Field, Result, Value, quoted};

use super::clock::TIME_NAMES;
use super::column_names::{has_word, named, words_in_name};
use super::link_ends::holds_times;
use super::link_states::{DOWN_NAMES, STATE_NAMES, StateColumn, state_by_word, state_in, truth_in, word_in};
use crate::sections::context::Files;
use crate::text::{Row, Table, is_number, is_uncomputed};

/// A column with one of these words in its name may hold states.
const STATE_WORDS: [&str; 3] = ["status", "state", "service"];
/// These words beside them leave no doubt that true means up. In `fault_status` it would not.
const LINK_WORDS: [&str; 7] = ["link", "line", "edge", "branch", "in", "oper", "operational"];
/// A switch that is closed conducts, and a road that is closed does not.
const SWITCH_WORDS: [&str; 3] = ["open", "closed", "switch"];
const IGNORE_STATE: &str = "set `state = false` to link every row";

/// This is a column that says which links are in service.
#[derive(Clone, Copy)]
pub(super) struct States(StateColumn);

impl States {
    pub(super) fn column(self) -> usize {
        self.0.column
    }

    pub(super) fn find(table: &Table, options: &Field, free: &[usize], files: &Files) -> Result<Option<Self>> {
        let column = match options.get("state") {
            Some(field) if matches!(field.value(), Value::Bool(false)) => None,
            Some(field) => Some(table.column(&field)?),
            None => state_column(table, free, files)?,
        };
        let Some(column) = column else { return Ok(None) };
        table.require_computed(&table.rows[0], column)?;
        if let Some(row) = table.rows.iter().find(|row| is_either_way(row.cell(column))) {
            let cause = format!("{} may mean that this link works, or that it does not", quoted(row.cell(column)));
            return Err(table.error(row, column, format!("{cause}; write `up` and `down`, or {IGNORE_STATE}")));
        }
        Ok(Some(States(StateColumn::new(table, column))))
    }

    pub(super) fn is_up(self, table: &Table, row: &Row) -> Result<bool> {
        let cell = row.cell(self.column());
        self.0.read(cell, self.0.is_down_if_true && cell.is_empty()).ok_or_else(|| {
            let cause = format!(
                "{} does not say whether this link is in service, as true and false do",
                table.label(self.column())
            );
            table.error(row, self.column(), format!("{cause}; correct it, or {IGNORE_STATE}"))
        })
    }

    /// Fails if a link is both up and down in a table that has times, since that is a log.
    pub(super) fn refuse_log(self, table: &Table, [from, to]: [usize; 2], free: &[usize]) -> Result<()> {
        let is_unnamed_number = |column: usize| table.name(column).is_none() && is_number(table.rows[0].cell(column));
        let mut others = free.iter().copied().filter(|column| *column != self.column());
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
                    self.column(),
                    format!("{cause}; set `kind = \"contacts\"`, or {IGNORE_STATE}"),
                ));
            }
        }
        Ok(())
    }
}

/// This says how much speaks for a column holding the states of links.
#[derive(PartialEq)]
enum Evidence {
    Enough,
    /// The scenario has to decide.
    Divided,
    /// It is worth a note.
    Slight,
    None,
}

fn evidence_of_states(table: &Table, column: usize) -> Evidence {
    let cells = Vec::from_iter(table.rows.iter().map(|row| row.cell(column)));
    let has_name = |names: &[&str]| named(table, names, &[column]).is_some();
    // A `state` may be part of a country.
    let has_sure_name = (has_name(&STATE_NAMES) || has_name(&DOWN_NAMES)) && !has_name(&["state", "up", "down"]);
    let varies = cells.iter().any(|cell| *cell != cells[0]);
    if cells.iter().any(|cell| is_number(cell) && truth_in(cell).is_none()) {
        // A column named `available` may hold shares, and one named `failed` may count packets.
        let has_zero = || cells.iter().any(|cell| truth_in(cell) == Some(false));
        if has_sure_name && has_zero() { Evidence::Slight } else { Evidence::None }
    } else if has_sure_name {
        let is_clear = state_in(cells[0]).is_some() && !is_either_way(cells[0]);
        if varies || is_clear || is_uncomputed(cells[0]) { Evidence::Enough } else { Evidence::None }
    } else if !cells.iter().any(|cell| state_in(cell) == Some(false)) && !has_name(&["down"]) {
        Evidence::None
    } else if is_mostly(&cells, state_by_word) && varies {
        evidence_of_words(table, column, &cells)
    } else if is_mostly(&cells, truth_in) {
        evidence_of_truths(table, column, varies)
    } else {
        Evidence::None
    }
}

fn is_mostly(cells: &[&str], read: fn(&str) -> Option<bool>) -> bool {
    2 * cells.iter().filter_map(|cell| read(cell)).count() > cells.len()
}

/// Judges a column of words such as `up` and `offline`.
fn evidence_of_words(table: &Table, column: usize, cells: &[&str]) -> Evidence {
    let has_other_name = table.name(column).is_some() && !has_word(table, column, &STATE_WORDS);
    // Stairs go up and down too.
    let has_only_up_and_down = cells.iter().all(|cell| ["up", "down"].contains(&word_in(cell).as_str()));
    if has_other_name && has_only_up_and_down { Evidence::Divided } else { Evidence::Enough }
}

/// Judges a column of true and false, or of 1 and 0.
fn evidence_of_truths(table: &Table, column: usize, varies: bool) -> Evidence {
    let name = words_in_name(table, column);
    let is_of_state = has_word(table, column, &STATE_WORDS);
    let is_plain = |word: &String| STATE_WORDS.contains(&word.as_str()) || LINK_WORDS.contains(&word.as_str());
    let has_digits = is_number(table.rows[0].cell(column));
    if name == ["up"] || name == ["down"] || (is_of_state && name != ["service"] && name.iter().all(is_plain)) {
        Evidence::Enough
    } else if !varies || (name.is_empty() && has_digits && table.width == 3) {
        // The third of three unnamed columns holds weights.
        Evidence::None
    } else if is_of_state || has_word(table, column, &SWITCH_WORDS) || (name.is_empty() && !has_digits) {
        Evidence::Divided
    } else {
        Evidence::Slight
    }
}

fn is_either_way(cell: &str) -> bool {
    ["open", "opened", "closed", "close", "start", "end"].contains(&word_in(cell).as_str())
}

/// Finds a column of states by its name or its words, and tells of one that only might be.
fn state_column(table: &Table, free: &[usize], files: &Files) -> Result<Option<usize>> {
    let judged = Vec::from_iter(free.iter().map(|&column| (column, evidence_of_states(table, column))));
    if let Some((column, _)) = judged.iter().find(|(_, evidence)| *evidence == Evidence::Enough) {
        return Ok(Some(*column));
    }
    for (column, evidence) in judged {
        let label = table.label(column);
        let remedy = format!("if it says which links are in service, set `state = {}`", column + 1);
        if evidence == Evidence::Divided {
            let row = table.rows.iter().find(|row| state_in(row.cell(column)) == Some(false)).unwrap_or(&table.rows[0]);
            let message = format!("it is not clear what {label} means; {remedy}, or else {IGNORE_STATE}");
            return Err(table.error(row, column, message));
        } else if evidence == Evidence::Slight {
            files.note(format!("{}: {label} is ignored; {remedy}", table.source.name));
        }
    }
    Ok(None)
}
