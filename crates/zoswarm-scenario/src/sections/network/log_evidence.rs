//! This module finds what speaks against reading each row of a log as a contact.

use zoswarm_document::{Field, Result};

use super::column_names::{has_word, named};
use super::direction::lines_above;
use super::link_states::{DOWN_NAMES, STATE_NAMES, StateColumn, state_column, truth_in};
use crate::text::{Row, Table};

/// A time with one of these words in its name is when a link stops working.
const OUTAGE_WORDS: [&str; 7] = ["outage", "failed", "failure", "fault", "down", "downtime", "maintenance"];

/// KONECT's third column then says whether a row adds its link or removes it.
pub(super) fn is_konect_dynamic(table: &Table) -> bool {
    let says_so =
        |words: &[String]| matches!(words, [kind, word] if ["sym", "asym"].contains(&&**kind) && word == "dynamic");
    table.width == 4 && lines_above(table.source, table.rows[0].start).any(|(_, words)| says_so(&words))
}

pub(super) fn refuse_times_of_outages(table: &Table, time: usize) -> Result<()> {
    if !has_word(table, time, &OUTAGE_WORDS) {
        return Ok(());
    }
    let cause = format!("{} seems to say when a link fails, and would be taken for when it opens", table.label(time));
    let remedy = "write a row for each change, with `down` or `up`, or set `state = false` if each row is a contact";
    Err(table.error(&table.rows[0], time, format!("{cause}; {remedy}")))
}

pub(super) fn refuse_uncomputed_states(table: &Table, unread: &[usize]) -> Result<()> {
    let column = named(table, &STATE_NAMES, unread).or_else(|| named(table, &DOWN_NAMES, unread));
    column.map_or(Ok(()), |column| table.require_computed(&table.rows[0], column))
}

/// Each interval is a contact, so none may say that its link is down.
pub(super) fn refuse_outages(table: &Table, unread: &[usize]) -> Result<()> {
    let holds_truths = |column: &usize| table.rows.iter().all(|row| truth_in(row.cell(*column)).is_some());
    let column = state_column(table, unread).or_else(|| named(table, &DOWN_NAMES, unread).filter(holds_truths));
    let Some(column) = column else { return Ok(()) };
    let states = StateColumn::new(table, column);
    for row in &table.rows {
        if !states.is_up(table, row)? {
            let cause = "this row is an outage, and each interval would be taken for a contact";
            return Err(table.error(row, column, format!("{cause}; keep only the rows in which links are up")));
        }
    }
    Ok(())
}

/// Refuses a first row that counts the others, and has none of their agents at its `ends`.
pub(super) fn refuse_count(table: &Table, ends: [usize; 2], options: &Field) -> Result<()> {
    let first = &table.rows[0];
    let shares_agent = |row: &Row| ends.iter().any(|&end| ends.iter().any(|&other| row.cell(end) == first.cell(other)));
    if table.may_open_with_count(options) && !table.rows[1..].iter().any(shares_agent) {
        return Err(table.error_for_count());
    }
    Ok(())
}
