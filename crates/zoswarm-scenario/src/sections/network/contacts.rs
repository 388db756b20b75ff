//! This module reads a contact log, which says who met whom and when, into a list of links for each round.

use std::collections::BTreeMap;

use super::link_ends::{by_content, holds_times, named_ends, share_ids, values};
use super::listed::Listing;
use crate::sections::context::Files;
use crate::text::{DateOrder, Dialect, Row, Table, TimeReader, is_date, is_number};
use zoswarm_document::Field;
use zoswarm_document::{Result, Source, quoted};

const TIME_NAMES: [&str; 13] = [
    "time",
    "t",
    "timestamp",
    "date",
    "datetime",
    "ts",
    "unix time",
    "epoch",
    "when",
    "seconds",
    "start time",
    "round",
    "step",
];
/// One column is clearly more like ids than another if its share of known ids is greater by this much.
const CLEAR_LEAD: f64 = 0.5;
/// This keeps a contact at the very start of a round in that round, although 0.3 / 0.1 comes out just below 3.
const ROUNDING_NUDGE: f64 = 1e-9;

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let round_span = options.require("window")?.positive()?;
    let dialect = Dialect::of(options)?;
    let mut rows = dialect.rows(source)?;
    join_dates_and_clocks(&mut rows.0);
    let table = files
        .noting(|notes| Table::from_rows(source, rows, dialect, |cell| is_number(cell) || is_date(cell), notes))?;
    let [time, from, to] = columns(&table, options, files)?;
    let mut times = TimeReader::new(date_order(&table, time, options)?);
    let mut listing = Listing::fixed(format!(
        "contacts between {}, at the times in {}",
        table.labels(&[from, to]),
        table.labels(&[time])
    ));
    let mut contacts = Vec::with_capacity(table.rows.len());
    for row in &table.rows {
        let cell = row.cell(time);
        let seconds = match is_number(table.rows[0].cell(time)) {
            true => table.finite(row, time, ", or choose the columns with `columns`")?,
            false => times.seconds(cell).ok_or_else(|| {
                table.error(row, time, format!("{} is not a time such as 2024-05-31 14:30:00", quoted(cell)))
            })?,
        };
        contacts.push((seconds, (listing.agent(&table.id(row, from)?), listing.agent(&table.id(row, to)?))));
    }
    let first = contacts.iter().map(|contact| contact.0).fold(f64::INFINITY, f64::min);
    let mut rounds = BTreeMap::<u64, Vec<_>>::new();
    for (seconds, link) in contacts {
        let round = ((seconds - first) / round_span + ROUNDING_NUDGE) as u64;
        rounds.entry(round).or_default().push(link);
    }
    listing.phases = rounds.into_values().collect();
    listing.repeats_freely = true;
    Ok(listing)
}

/// Finds the column of the time and the two columns of ids, in that order.
fn columns(table: &Table, options: &Field, files: &Files) -> Result<[usize; 3]> {
    if let Some(columns) = options.get("columns") {
        return columns
            .list(|column| table.column(column))?
            .try_into()
            .map_err(|_| columns.expected("three columns: the time and the two ids"));
    }
    let ends = named_ends(table);
    let free = files.noting(|notes| table.other_columns(ends.as_ref().map_or(&[], |ends| &ends[..]), notes));
    let named =
        TIME_NAMES.iter().find_map(|name| table.columns_named(name).into_iter().find(|column| free.contains(column)));
    // Ids can be as large as timestamps, but then they come in two columns.
    let is_time = |column: &usize| {
        holds_times(table, *column)
            && !free.iter().any(|other| {
                other != column
                    && holds_times(table, *other)
                    && share_ids(table, *column, *other)
                    && !is_date(table.rows[0].cell(*column))
            })
    };
    let time = match (named.or_else(|| free.iter().copied().find(is_time)), &free[..]) {
(Some(time), _) => time,
(None, [only]) if ends.is_some() => *only,
(None, [first, second, third, ..]) if ends.is_none() => time_among(table, [*first, *second, *third])?,
(None, _) => return Err(table.error(&table.rows[0], 0, "a contact is a time and two ids, and no column is clearly the time; check the file's `delimiter`, or set `columns`")),
};
    let others: Vec<usize> = free.into_iter().filter(|column| *column != time).collect();
    let [from, to] = ends.map_or_else(|| by_content(table, &others), Ok)?;
    Ok([time, from, to])
}

/// Picks the time from the first and the last of three columns: it is the one less like the ids in the middle.
fn time_among(table: &Table, [first, middle, last]: [usize; 3]) -> Result<usize> {
    let ids = values(table, middle);
    let share_of_ids = |column: usize| {
        let own = values(table, column);
        own.intersection(&ids).count() as f64 / own.len().max(1) as f64
    };
    let is_sorted = |column: usize| table.rows.is_sorted_by_key(|row| row.cell(column).parse::<f64>().ok());
    let is_numeric = |column: usize| is_number(table.rows[0].cell(column));
    match share_of_ids(first) - share_of_ids(last) {
        _ if is_numeric(first) != is_numeric(last) => Ok(if is_numeric(first) { first } else { last }),
        lead if lead <= 0.0 && (is_sorted(first) || !is_sorted(last)) => Ok(first),
        lead if lead.abs() >= CLEAR_LEAD => Ok(if lead < 0.0 { first } else { last }),
        _ if is_sorted(first) && !is_sorted(last) => Ok(first),
        _ => Err(table.error(
            &table.rows[0],
            first,
            "the time may be the first column or the third; give the time and the two ids, as in `columns = [3, 1, 2]`",
        )),
    }
}

/// Joins each date with its time of day, which were split if spaces separate the cells.
fn join_dates_and_clocks(rows: &mut [Row]) {
    let is_split = |row: &Row, column: usize| {
        row.cell(column + 1).contains(':') && is_date(row.cell(column)) && !is_date(row.cell(column + 1))
    };
    let Some(last) = rows.last() else { return };
    let width = last.used();
    let Some(column) = (0..width).find(|&column| is_split(last, column)) else { return };
    let is_suffix =
        |cell: &str| ["AM", "PM", "UTC", "GMT"].contains(&cell) || (cell.len() >= 5 && cell.starts_with(['+', '-']));
    if is_suffix(last.cell(column + 2)) {
        for row in rows.iter_mut().filter(|row| row.used() == width && is_suffix(row.cell(column + 2))) {
            let suffix = row.cells.remove(column + 2);
            row.cells[column + 1] = format!("{} {suffix}", row.cells[column + 1]).into();
        }
        return join_dates_and_clocks(rows);
    }
    // A header may name the date and the time apart, or as one.
    for row in rows.iter_mut().filter(|row| row.used() == width) {
        let clock = row.cells.remove(column + 1);
        row.cells[column] = if clock.contains(':') {
            format!("{} {clock}", row.cells[column]).into()
        } else {
            row.cells[column].clone()
        };
    }
}

/// Takes the order of day and month from the scenario, or from a date that can be read only one way.
fn date_order(table: &Table, time: usize, options: &Field) -> Result<DateOrder> {
    if let Some(day_first) = options.optional("day_first", Field::flag)? {
        return Ok(if day_first { DateOrder::DayFirst } else { DateOrder::MonthFirst });
    }
    let mut day_first = TimeReader::new(DateOrder::DayFirst);
    let mut month_first = TimeReader::new(DateOrder::MonthFirst);
    let mut doubtful = None;
    for row in table.rows.iter().filter(|row| !is_number(row.cell(time))) {
        match (day_first.seconds(row.cell(time)), month_first.seconds(row.cell(time))) {
            (Some(_), None) => return Ok(DateOrder::DayFirst),
            (None, Some(_)) => return Ok(DateOrder::MonthFirst),
            (a, b) if a != b => doubtful = doubtful.or(Some(row)),
            _ => {}
        }
    }
    match doubtful {
        Some(row) => Err(table.error(
            row,
            time,
            "this date may have its day or its month first; set `day_first` to true or false",
        )),
        None => Ok(DateOrder::DayFirst),
    }
}
