//! This module reads the times in a log, and divides them into windows, each of which is one round.

use std::ops::Range;

use zoswarm_document::{Field, Result, Source, quoted};

use crate::sections::context::Files;
use crate::text::{DateOrder, Row, Table, TimeReader, is_date, is_number};

pub(super) const TIME_NAMES: [&str; 13] = [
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
/// This keeps a contact at the very start of a round in that round, although 0.3 / 0.1 comes out just below 3.
const ROUNDING_NUDGE: f64 = 1e-9;

/// This reads times that are all numbers, or all dates. A date becomes seconds.
pub(super) struct Clock<'a> {
    table: &'a Table<'a>,
    dates: Option<TimeReader>,
}

impl<'a> Clock<'a> {
    /// Goes by the times in one `column`.
    pub(super) fn new(table: &'a Table<'a>, column: usize, options: &Field) -> Result<Self> {
        let dates = TimeReader::new(date_order(table, column, options)?);
        Ok(Clock { table, dates: (!is_number(table.rows[0].cell(column))).then_some(dates) })
    }

    pub(super) fn time(&mut self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.cell(column);
        match &mut self.dates {
            None => self.table.finite(row, column, ", or choose the columns with `columns`"),
            Some(dates) => dates.seconds(cell).ok_or_else(|| {
                self.table.error(row, column, format!("{} is not a time such as 2024-05-31 14:30:00", quoted(cell)))
            }),
        }
    }
}

/// The windows count from 0, and the first begins with the earliest time of the log.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    pub first: f64,
    len: f64,
}

impl Windows {
    pub(super) fn new(options: &Field, times: impl Iterator<Item = f64>) -> Result<Self> {
        Ok(Windows { len: options.require("window")?.positive()?, first: times.fold(f64::INFINITY, f64::min) })
    }

    pub(super) fn at(self, time: f64) -> u64 {
        (((time - self.first) / self.len + ROUNDING_NUDGE) as u64).min(u64::MAX - 1)
    }

    /// Returns the number of windows that begin before `time`.
    pub(super) fn before(self, time: f64) -> u64 {
        ((time - self.first) / self.len - ROUNDING_NUDGE).ceil() as u64
    }

    /// Returns the windows from that of `start` to the last that begins before `end`. There is at least one.
    pub(super) fn between(self, start: f64, end: f64) -> Range<u64> {
        self.at(start)..self.before(end).max(self.at(start) + 1)
    }
}

/// Reads a table whose cells may be dates. `keep` may first take rows out.
pub(super) fn table_with_times<'a>(
    source: &'a Source,
    options: &Field,
    files: &Files,
    keep: impl FnOnce(&mut Vec<Row<'a>>),
) -> Result<Table<'a>> {
    let prepare = |rows: &mut Vec<Row<'a>>| {
        join_dates_and_clocks(rows);
        keep(rows);
        Ok(())
    };
    let mut table = files.table(source, options, |cell| is_number(cell) || is_date(cell), prepare)?;
    table.settle_totals(options, &[])?;
    Ok(table)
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
